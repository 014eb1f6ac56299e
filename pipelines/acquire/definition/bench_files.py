"""A bench together with the files that it names, from the disk or from a run's own record."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import xarray as xr

from pipelines.acquire.definition.bench import CURVE_KINDS, Bench
from pipelines.analysis.gain.known_gain import KnownGain, realised
from pipelines.files.confinement import also_reaching, reachable
from pipelines.files.output import writing
from pipelines.files.text import read_bytes
from pipelines.files.toml import parse_toml
from pipelines.files.toml_from_dict import PathOrDict, toml_of
from pipelines.formats.value_or_curve import curve_path, load_curve, load_known_gain
from pipelines.model.errors import InputError

MAX_NAMED_FILE_BYTES = 256 * 1024**2


@dataclass
class LoadedBench:
    """``source`` starts messages. Names are looked up in ``files`` if there is no ``folder``."""

    bench: Bench
    text: str
    source: str
    folder: Path | None
    files: dict[str, Path] = field(default_factory=dict)

    def file(self, name: str, key: str) -> Path:
        """Remembers it, so that the run can keep its content."""
        path = self.files.get(name) if self.folder is None else reachable(self.folder / name)
        if path is None or not path.is_file():
            cause = "is a folder; name one file" if path and path.is_dir() else "no such file"
            raise InputError(f"{self.source}: {key}: {path or name}: {cause}")
        if (size := path.stat().st_size) > MAX_NAMED_FILE_BYTES:
            raise InputError(
                f"{self.source}: {key}: {path}: has {size:,} bytes; a run keeps files of up to "
                f"{MAX_NAMED_FILE_BYTES:,}"
            )
        self.files[name] = path
        return path

    def on_simulated_range(self) -> "LoadedBench":
        """The same, with the made-up values of ``[simulation.range]`` wherever ``[range]`` states none."""
        stated = {key: value for key, value in self.bench.range if value is not None}
        filled = self.bench.simulation.range.model_copy(update=stated)
        return replace(self, bench=self.bench.model_copy(update={"range": filled}))

    def is_file(self, name: str) -> bool:
        return name in self.files if self.folder is None else (self.folder / name).exists()

    def curve(self, table: str, key: str) -> xr.DataArray | None:
        """A value of ``[range]`` or ``[simulation]``: 0-d, or over frequency."""
        text = getattr(getattr(self.bench, table), key)
        if text is None:
            return None
        place = f"{table}.{key}"
        given = self.file(text, place) if self.names_a_file(text) else text
        curve = load_curve(given, CURVE_KINDS[key], None, f"{self.source}: {place}")
        if CURVE_KINDS[key] == "length" and not (curve > 0).all():
            raise InputError(f"{self.source}: {place}: must be above zero")
        return curve

    def known_gain(self, key: str, load_ohm: float | None) -> KnownGain:
        """A gain that ``[range]`` states, as realised gain with ``load_ohm``, and with its caveats."""
        text, place = getattr(self.bench.range, key), f"range.{key}"
        given, name = self.file(text, place) if self.names_a_file(text) else text, f"{self.source}: {place}"
        return realised(load_known_gain(given, None, name, load_ohm), name)

    def names_a_file(self, text: str) -> bool:
        return text in self.files or curve_path(text, self.folder) is not None

    def contents(self) -> dict[str, bytes]:
        return {name: read_bytes(path, MAX_NAMED_FILE_BYTES) for name, path in self.files.items()}


def load_bench_file(source: PathOrDict) -> LoadedBench:
    toml = toml_of(source, Bench, "bench")
    return LoadedBench(parse_toml(toml.text, Bench, toml.name), toml.text, toml.name, toml.folder)


@contextmanager
def recorded_bench_file(text: str, contents: Mapping[str, bytes], source: str) -> Iterator[LoadedBench]:
    with TemporaryDirectory(prefix="labctl-") as folder, also_reaching(Path(folder)):
        files = {}
        for number, (name, content) in enumerate(contents.items()):
            # Readers go by the extension. No other part of the name is trusted.
            suffix = "".join(letter for letter in PureWindowsPath(name).suffix if letter.isalnum())
            files[name] = Path(folder, f"{number}.{suffix[:16]}")
            with writing(files[name], force=False) as temporary:
                temporary.write_bytes(content)
        yield LoadedBench(parse_toml(text, Bench, source), text, source, None, files)
