"""A simulator that is a program: its command, and the files that it needs."""

import os
import re
import shlex
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from .._core.files import PathLike
from .._core.text import UTF_16
from .._inputs.inputs import Inputs
from . import curve_files, patterns
from .checking import check_fields
from .code import digest
from .fields import HERE, Fields
from .reads import files_of, listed
from .shells import check_categories, is_script, quoted, scripts_in

LOGS = ("stdout.txt", "stderr.txt")
_OPERATOR = re.compile(r"\|\|?|&&|;|<|[12&]?>>?(?:&\d)?")
_TEMPLATE = re.compile(r"\.(?:template|tmpl|tpl)(?=\.|$)")


class Program:
    r"""An external simulator, which takes the place of a Python function.

    Pass it as `f` to `surrogate`, `approximate` or `Design.fit`. The command runs once for each
    point, in a new folder. With a store, that folder is `work/<index>-<random>` inside the store,
    and holds `stdout.txt` and `stderr.txt`. Programs cannot be run on Windows.

    The inputs reach the program through fields in its command or in its templates:

    - `{length}` is the value of the input `length`, in at most 20 characters. It is exact if that
      fits, and otherwise has at least 13 digits. A whole number has no decimal point.
    - `{length:.6e}` is the value in one of Python's formats `e`, `f`, `g` and `d`, with any width.
    - `{alloy}` is the category of a categorical input. It takes a width, but no other format.
    - `{here}` is `folder`.
    - `{{length}}` gives the text `{length}`. Braces after a `$`, as in `${length}`, are left as
      they are, and so are other braces, such as those of JSON, awk or C.

    The fields are checked before the first run. A field that names no input is an error, and an
    input without a field draws a warning. A format that rounds an input coarsely draws a warning,
    and one that erases the input's variation, or changes a discrete number, is an error.

    Args:
        command: A list of words, or text that is split as a shell would split it. A word that
            names a file in `folder` is given its full path.
        template: One input deck with fields, or a list of them. Each is filled in and written to
            the run's folder, without `.template` in its name.
        output: The file to which the program writes its outputs. The default is standard output.
            Without `outputs`, the outputs are all the numbers in this file, or else the numbers on
            the last line printed.
        outputs: A mapping from each output's name to a regular expression with one group around
            the number, as in ``{"stress": r"stress = (\S+)"}``. The last match counts, in standard
            output or in the file `output`.
        curves: The files that the program writes as tables, each with the names of its columns, as
            in `{"resp.txt": ["frequency", "gain"]}`. The first of several columns is the abscissa,
            and the name `"-"` ignores a column. If you give only a file or a list of files, the
            names are read from each file's header.
        depends: Other files and folders that the program reads. They are linked into the run's
            folder, so the program must not write to them.
        shell: Whether `sh` runs the command, as pipes and redirections need. The values of fields
            are then quoted.
        folder: The folder in which the files named here are found. The default is the current one.
        keep_folders: False deletes the folder of each run that succeeds. Without a store, all
            folders are deleted.

    Example:
        >>> program = ms.Program("awk 'BEGIN { print 3 * {load} }'")
        >>> fit = ms.surrogate(program, {"load": (0, 10)}, budget=10)
        >>> round(fit.mean(), 2)
        15.0
    """

    def __init__(
        self,
        command: str | Sequence[PathLike],
        *,
        template: Iterable[PathLike] | PathLike = (),
        output: PathLike | None = None,
        outputs: patterns.Given | None = None,
        curves: curve_files.Given = (),
        depends: Iterable[PathLike] | PathLike = (),
        shell: bool = False,
        folder: PathLike = ".",
        keep_folders: bool = True,
    ) -> None:
        self.patterns = patterns.compiled_patterns(outputs or {})
        self.folder = Path(folder).expanduser().resolve()
        self.shell, self.keep_folders = shell, keep_folders
        self.output = None if output is None else os.path.normpath(output)
        self.curves = curve_files.columns_of(curves or ())
        self._written = [*filter(None, [self.output]), *self.curves]
        for name in self._written:
            if not _is_inside(name):
                option = "output is" if name == self.output else "curves has"
                raise ValueError(f"{option} {name}, but each run needs its own. Give a name.")
        for name in self.output_names:
            if self.output_names.count(name) > 1:
                raise ValueError(f"Two outputs are named {name}. Give each its own name.")
        self.script = command if isinstance(command, str) else " ".join(listed(command))
        self.words = (
            _split(self.script, shell) if isinstance(command, str) or shell else listed(command)
        )
        if not self.words:
            raise ValueError("The command is empty. Give one like: ./solve {length} {load}")
        templates, linked = listed(template), listed(depends)
        self._declared = templates + linked
        files_of(self._declared, self.folder)
        self.decks = {_place(_TEMPLATE.sub("", name)): self._path(name) for name in templates}
        if len(self.decks) < len(templates):
            raise ValueError("Two templates would be written to one file. Rename one.")
        self.named = self._named_files()
        if shell:
            linked += filter(_is_inside, self.named.values())
        self.links = self._links(linked)
        if not shell:
            self._check_executable()

    @property
    def output_names(self) -> list[str]:
        """The names of the outputs that are known before a run, from `outputs` and `curves`."""
        files = map(curve_files.curves_among, self.curves.values())
        return [*self.patterns, *(name for curves in files for _, name in curves)]

    def files(self) -> dict[str, Path]:
        """The files that the program is sure to read. A full path in its command may be a log's."""
        named = [name for name in self.named.values() if not os.path.isabs(name)]
        return files_of(named + self._declared, self.folder)

    def recipe(self, portable: Callable[[str], str] = str) -> dict[str, str]:
        """The hashes of everything besides `files` that decides the program's values.

        Args:
            portable: Gives a word without what a moved folder would change.
        """
        words = portable(self.script) if self.shell else list(map(portable, self.words))
        parts = {"the command": digest([words, self.output, sorted(self.decks)])}
        if self.patterns:
            described = [(name, p.pattern, int(p.flags)) for name, p in self.patterns.items()]
            parts["the patterns of the outputs"] = digest(described)
        if self.curves:
            parts["the files of the curves"] = digest(list(self.curves.items()))
        return parts

    def check(self, inputs: Inputs) -> None:
        """Reject fields that cannot pass these inputs to the program, and warn of doubtful ones."""
        for name in self.output_names:
            if name in inputs.names:
                raise ValueError(f"An input and an output are both named {name}. Rename one.")
        texts = {"The command": self.script if self.shell else "\0".join(self.words)}
        for name, path in self.decks.items():
            text, _ = _decoded(path)
            texts[str(path)] = text
            if is_script(name, text, self.script):
                check_categories(text, inputs, str(path))
        check_fields(texts, inputs)
        for script in scripts_in(self.words, self.script if self.shell else ""):
            check_categories(script, inputs, "The command", nested=self.shell)

    def prepare(self, folder: Path, point: Mapping[str, float | str]) -> str | list[str]:
        """Fill a run's folder, and return the command to run in it."""
        fields = Fields(point)
        values: dict[str, float | str] = {HERE: str(self.folder), **point}
        for name in [*self.decks, *self.links, *self._written]:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, path in self.decks.items():
            text, encoding = _decoded(path)
            (folder / name).write_bytes(fields.fill(text, values).encode(*encoding))
            shutil.copymode(path, folder / name)
        for name, path in self.links.items():
            try:
                (folder / name).symlink_to(os.path.relpath(path, (folder / name).parent.resolve()))
            except OSError:  # this file system has no links
                (shutil.copytree if path.is_dir() else shutil.copy)(path, folder / name)
        if self.shell:
            return fields.fill(self.script, values, quoted)
        return [
            word.removesuffix(self.named[i]) + str(self._path(self.named[i]))
            if i in self.named
            else fields.fill(word, values)
            for i, word in enumerate(self.words)
        ]

    def __call__(self, x: object) -> None:
        """A program has no names for its inputs, so only a design can run it."""
        raise TypeError("Pass the Program to surrogate(), approximate() or a design's fit().")

    def __repr__(self) -> str:
        return f"<Program: {self.script if self.shell else shlex.join(self.words)}>"

    def _path(self, name: str) -> Path:
        return self.folder / os.path.expanduser(name)

    def _named_files(self) -> dict[int, str]:
        """The files that the command names, also after --option=, except those that a run makes."""
        named, made = {}, [*self.decks, *self._written]
        for i, word in enumerate(self.words):
            name = re.sub(r"^-[\w-]+=", "", word)
            redirected = self.shell and i and ">" in self.words[i - 1]
            is_made = redirected or os.path.normpath(name) in made
            if os.path.isfile(self._path(name)) and not is_made:
                named[i] = name
        return named

    def _links(self, names: list[str]) -> dict[str, Path]:
        """The target of each link in a run's folder. No run may write through one."""
        links = {_place(name): self._path(name) for name in names}
        for name in names:
            place, source = _place(name), self._path(name).resolve()
            written = *self.decks, *LOGS, *self._written
            inner = [file for file in written if Path(file).is_relative_to(place)]
            if inner or links[place].resolve() != source:
                raise ValueError(
                    f"{source} would be linked into each run's folder as {place}, where "
                    f"{(inner or ['another file'])[0]} must go. Name only the files that the "
                    "program reads, and give them distinct names."
                )
        outermost = (p for p in links if links.keys().isdisjoint(map(str, Path(p).parents)))
        return {place: links[place] for place in outermost}

    def _check_executable(self) -> None:
        first = self.words[0]
        if "{" in first or os.path.normpath(first) in self.decks:
            return
        if 0 in self.named and not os.access(self._path(first), os.X_OK):
            raise ValueError(
                f"{self._path(first)} is not executable. Run chmod +x on it, or put its "
                "interpreter before it."
            )
        if 0 not in self.named and (os.path.dirname(first) or not shutil.which(first)):
            hint = " Setting a variable needs a shell, or env before it." if "=" in first else ""
            raise ValueError(f"There is no program {first} in {self.folder} or on the PATH.{hint}")


def _split(text: str, shell: bool) -> list[str]:
    lexer = shlex.shlex(text.replace("\\\n", ""), posix=True, punctuation_chars=shell)
    lexer.whitespace_split, lexer.commenters = True, "#" if shell else ""
    try:
        words = list(lexer)
    except ValueError as error:
        if shell:  # its own grammar is richer
            return text.split()
        raise ValueError(f"The command {text!r} cannot be split into words: {error}.") from None
    bare = re.sub(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\(?s:.)""", "x", text.strip().replace("\\\n", ""))
    signs = [*filter(_OPERATOR.match, bare.split()), *re.findall(r"\n|;(?=\s)", bare)]
    if signs and not shell:
        raise ValueError(
            f"The command has {signs[0]!r}, which only a shell understands. Ask for one with the "
            "option shell, or put that in quotes."
        )
    return words


def _decoded(path: Path) -> tuple[str, tuple[str, str]]:
    """A template, and how to encode it so that all but its fields keeps its bytes."""
    raw = path.read_bytes()
    encoding = (UTF_16[raw[:2]], "replace") if raw[:2] in UTF_16 else ("utf-8", "surrogateescape")
    return raw.decode(*encoding), encoding


def _is_inside(name: str) -> bool:
    return not os.path.isabs(os.path.expanduser(name)) and ".." not in Path(name).parts


def _place(name: str) -> str:
    """Where a file goes in a run's folder."""
    return os.path.normpath(name) if _is_inside(name) else Path(os.path.abspath(name)).name
