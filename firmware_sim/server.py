"""Puts a simulated device on a port that any program can open."""

import contextlib
import os
import select
import socket
import sys
import threading
import time
from typing import Literal, Protocol

Transport = Literal["auto", "pty", "socket"]

_FAST_STEP_S = 0.1
_REAL_TIME_STEP_S = 0.005
_IDLE_S = 0.02
_HOST_BUFFER_BYTES = 1 << 20  # in real time, what the host leaves unread beyond this is lost


class Unplugged(Exception):
    """Raised by a device to make its port vanish."""


class Replugged(Exception):
    """Raised by a device to break the connection and take another soon after. It needs a socket."""


class Device(Protocol):
    @property
    def busy(self) -> bool: ...

    def reset(self) -> None: ...

    def receive(self, data: bytes) -> None: ...

    def advance(self, seconds: float, *, wait_for_host: bool = False) -> bytes: ...

    def idle(self, seconds: float) -> None:
        """So much wall time passed while the simulated clock waited for the host."""


class _Port(Protocol):
    name: str

    def exchange(self, outgoing: bytearray, timeout_s: float) -> bytes:
        """Send what the host has room for, removing it from `outgoing`, and return what the host sent."""

    def close(self) -> None: ...


class _Socket:
    """One client at a time, on the loopback address only."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def exchange(self, outgoing: bytearray, timeout_s: float) -> bytes:
        if self._client is None:
            outgoing.clear()
            if select.select([self._listener], [], [], timeout_s)[0]:
                self._client, _ = self._listener.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
            return b""
        readable, writable, _ = select.select([self._client], [self._client] if outgoing else [], [], timeout_s)
        try:
            if writable:
                del outgoing[: self._client.send(outgoing)]
            if not readable:
                return b""
            if received := self._client.recv(65_536):
                return received
        except BlockingIOError:
            return b""
        except ConnectionError:
            pass
        self.hang_up()
        return b""

    def hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None

    def close(self) -> None:
        self.hang_up()
        self._listener.close()


class _Pty:
    _device_fd: int
    _host_fd: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pty")
        import tty

        # Holding the host's end open too lets programs come and go.
        self._device_fd, self._host_fd = os.openpty()
        tty.setraw(self._host_fd)
        os.set_blocking(self._device_fd, False)
        self.name = os.ttyname(self._host_fd)

    def exchange(self, outgoing: bytearray, timeout_s: float) -> bytes:
        fd = self._device_fd
        readable, writable, _ = select.select([fd], [fd] if outgoing else [], [], timeout_s)
        with contextlib.suppress(BlockingIOError):
            if writable:
                del outgoing[: os.write(fd, outgoing)]
            if readable:
                return os.read(fd, 65_536)
        return b""

    def close(self) -> None:
        os.close(self._device_fd)

    def free_name(self) -> None:
        """Until this, a host that waits for its unplugged port cannot find somebody else's under that name."""
        os.close(self._host_fd)


def _open_port(transport: Transport) -> _Port:
    if transport != "socket":
        try:
            return _Pty()
        except OSError:
            if transport == "pty":
                raise
    return _Socket()


class Server:
    """Serves from a thread until closed. Unless `real_time`, the clock runs as fast as the host reads."""

    def __init__(self, device: Device, *, transport: Transport = "auto", real_time: bool = False) -> None:
        self._device, self._real_time = device, real_time
        self._port = _open_port(transport)
        self.port = self._port.name
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name=f"simulator on {self.port}", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        with contextlib.closing(self._port), contextlib.suppress(Unplugged):
            while not self._closing.is_set():
                try:
                    self._serve_one_connection()
                except Replugged:
                    assert isinstance(self._port, _Socket)
                    self._port.hang_up()
        while not self._closing.wait(_IDLE_S):  # with the cable out, a watchdog still counts
            self._device.idle(_IDLE_S)
        if isinstance(self._port, _Pty):
            self._port.free_name()

    def _serve_one_connection(self) -> None:
        outgoing = bytearray()
        clock_s = time.monotonic()
        while not self._closing.is_set():
            timeout_s = _IDLE_S
            if self._real_time:
                timeout_s = _REAL_TIME_STEP_S
                if (elapsed_s := time.monotonic() - clock_s) >= _REAL_TIME_STEP_S:
                    step_s = min(elapsed_s, _FAST_STEP_S)
                    clock_s += step_s
                    outgoing += self._device.advance(step_s)
                    del outgoing[_HOST_BUFFER_BYTES:]
            elif not outgoing and self._device.busy:
                outgoing += self._device.advance(_FAST_STEP_S, wait_for_host=True)
                timeout_s, clock_s = 0, time.monotonic()
            else:
                self._device.idle((now_s := time.monotonic()) - clock_s)
                clock_s = now_s
            if received := self._port.exchange(outgoing, timeout_s):
                self._device.receive(received)
