"""Finding the vermis program, and talking to it in the protocol of docs/protocol.md."""
from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
import weakref
from importlib import metadata
from pathlib import Path
from typing import Any, Callable

import msgpack

PROTOCOL = 1
MOST_POSTED = 16  # more replies than these could fill their pipe while requests are still being written

Message = dict[str, Any]
Progress = Callable[[int, int, str], None]


class ScenarioError(ValueError):
    """A scenario, one of its files or a call is at fault. The message is that of the command."""


class SimulationError(RuntimeError):
    """A run could not go on, or the program could not be started or has died."""


class ScenarioWarning(UserWarning):
    """Something in a scenario is allowed, but likely not meant."""


def program() -> str:
    """Give the path of the program: that in VERMIS, or else the one installed with this package, or else the PATH's."""
    named = os.environ.get("VERMIS")
    found = shutil.which(os.path.expanduser(named)) if named else _installed() or shutil.which("vermis")
    if found:
        return os.path.abspath(found)
    if named:
        raise SimulationError(f"VERMIS is {named!r}, but there is no such program")
    raise SimulationError("the program vermis was not found: install this package where Go is, or from a wheel; "
                          "or put the program on the PATH, or name it in VERMIS")


def _installed() -> str | None:
    site = Path(__file__).resolve().parents[1]
    for distribution in metadata.distributions(name="vermis", path=[str(site)]):
        for file in distribution.files or []:
            if file.name in ("vermis", "vermis.exe"):
                # With pip's --target it lies beside the package, and not where the list of files says.
                places = (Path(str(file.locate())), site / file.parent.name / file.name)
                return next((str(place) for place in places if place.is_file()), None)
    return None


def launch(arguments: list[str], **streams: Any) -> subprocess.Popen[bytes]:
    """Start the program out of the reach of Ctrl-C, which it is then told of in good order."""
    if sys.platform == "win32":
        streams["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        streams["start_new_session"] = True
    path = program()
    try:
        return subprocess.Popen([path, *arguments], **streams)
    except OSError as error:
        raise SimulationError(f"{path} cannot be started: {error.strerror}") from error


def raise_fault(reply: Message) -> None:
    if "error" in reply:
        raise (ScenarioError if reply["cause"] == "input" else SimulationError)(reply["error"])


def warn(text: str, category: type[Warning]) -> None:
    """Warn at the line of the caller's own code."""
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


def _end(process: subprocess.Popen[bytes], complaints: Any) -> str:
    """Close the program's streams, at which it ends its recording, and give what it has printed."""
    for stream in process.stdin, process.stdout:
        if stream:
            stream.close()
    try:
        process.wait()
    except KeyboardInterrupt:
        process.kill()
        raise
    with complaints:
        complaints.seek(0)
        return str(complaints.read().decode(errors="replace").strip())


class Connection:
    """A running `vermis serve`."""

    def __init__(self) -> None:
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115, as _end closes it
        self._process = launch(["serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._complaints,
                               bufsize=0)
        assert self._process.stdin and self._process.stdout
        self._out, self._in = self._process.stdin.fileno(), self._process.stdout.fileno()
        self._ending = weakref.finalize(self, _end, self._process, self._complaints)
        self._pack, self._replies = msgpack.Packer().pack, msgpack.Unpacker(max_buffer_size=0)
        self._unsent = bytearray()
        self._awaited = 0  # replies
        self.progress: Progress | None = None
        self.cut_short: Message = {}  # the reply to the request that Ctrl-C has stopped
        self._greet()

    def _greet(self) -> None:
        try:
            greeting = self._receive()
        except (SimulationError, ValueError, msgpack.UnpackException) as error:
            self._ending()
            raise SimulationError(f"{program()} is no Vermis of release 1.1 or later: {error}") from None
        if not isinstance(greeting, dict) or greeting.get("protocol") != PROTOCOL:
            self._ending()
            raise SimulationError(f"{program()} does not speak protocol {PROTOCOL}")

    @property
    def open(self) -> bool:
        return self._ending.alive

    def close(self) -> None:
        printed = self._ending()
        if printed and self._process.returncode == 0:  # by a plug-in
            print(printed, file=sys.stderr)

    def post(self, request: Message) -> None:
        """Keep a request to go with the next call, which spares it a round trip. That call raises its fault."""
        if not self.open:
            raise SimulationError("the simulation is closed")
        if self._awaited >= MOST_POSTED:
            self._exchange()
        self._unsent += self._pack(request)
        self._awaited += 1

    def call(self, request: Message) -> Message:
        """Send a request, and give its reply."""
        self.post(request)
        return self._exchange()

    def _exchange(self) -> Message:
        try:
            self._send()
            replies = [self._reply() for _ in range(self._awaited)]
        except BaseException:  # Ctrl-C, or an error in a progress function or from a warning
            if self.open:
                self._stop()
            raise
        self._awaited = 0
        for reply in replies:
            raise_fault(reply)
        return replies[-1]

    def _stop(self) -> None:
        self._unsent += self._pack({"do": "stop"})
        self._awaited, self.cut_short = 0, {}
        try:
            self._send()
            while "stopped" not in (message := self._receive()):
                if "progress" not in message:
                    self.cut_short = message
        except KeyboardInterrupt:  # a second one does not wait
            self._process.kill()
            self._ending()
            raise

    def _send(self) -> None:
        with contextlib.suppress(BrokenPipeError):  # reading then says why
            while self._unsent:
                del self._unsent[:os.write(self._out, self._unsent)]

    def _reply(self) -> Message:
        while True:
            message = self._receive()
            if "warning" in message:
                warn(message["warning"], ScenarioWarning)
            elif "progress" not in message:
                return message
            elif self.progress:
                self.progress(*message["progress"])

    def _receive(self) -> Message:
        while True:
            message: Message
            for message in self._replies:
                return message
            data = os.read(self._in, 1 << 16)
            if not data:
                printed = self._ending()
                raise SimulationError(f"the program has ended with status {self._process.returncode}"
                                      + (f": {printed[-4000:]}" if printed else ""))
            self._replies.feed(data)
