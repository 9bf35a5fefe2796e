from benchmarks.first_call import cold_and_warm

PAGE = """\
```python
import os, pathlib, time

cache = pathlib.Path(os.environ["NUMBA_CACHE_DIR"])
if not cache.exists():
    cache.mkdir()
    while time.process_time() < 0.4:
        pass
else:
    time.sleep(0.4)
```

```python
raise SystemExit(1)
```
"""


def test_a_first_call_has_an_empty_cache_and_is_timed_by_the_processor(tmp_path):
    (tmp_path / "page.md").write_text(PAGE)
    found = cold_and_warm(tmp_path / "page.md")
    assert found["seconds"] > 0.39 > found["baseline"]
