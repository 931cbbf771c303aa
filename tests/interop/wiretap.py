"""A TCP relay on loopback that keeps what clients send, to show how a client really spoke."""

import contextlib
import socket
import socketserver
import threading


def pump(source, sink, record):
    with contextlib.suppress(OSError):
        while data := source.recv(1 << 16):
            record(data)
            sink.sendall(data)
    with contextlib.suppress(OSError):
        sink.shutdown(socket.SHUT_WR)


class Tap(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.port, self.target, self.streams = self.server_address[1], target, []

    def finish_request(self, client, address):
        self.streams.append(stream := bytearray())
        with socket.create_connection(("127.0.0.1", self.target)) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            replies = threading.Thread(target=pump, args=(server, client, lambda data: None), daemon=True)
            replies.start()
            pump(client, server, stream.extend)
            replies.join()

    def sent(self):
        return b"".join(self.streams)


@contextlib.contextmanager
def before(port):
    with Tap(port) as tap:
        threading.Thread(target=tap.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield tap
        finally:
            tap.shutdown()
