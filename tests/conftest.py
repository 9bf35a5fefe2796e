import signal

# A shell's background job ignores Ctrl-C, and the tests that press it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)

LONGEST = "test_docs.py", "workflow_tests"


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no process is left alone with one at the end."""
    items.sort(key=lambda item: [name not in item.path.parts for name in LONGEST])
