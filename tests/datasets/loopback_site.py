"""A web server on loopback that stands in for the publishers, so that no test can reach them."""

import re
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from types import SimpleNamespace
from urllib.parse import unquote

from seizurebench.datasets import builtin, transfer

PAGE = b"<html>Please sign in</html>"


class Handler(BaseHTTPRequestHandler):
    """`site.faults[name]` lists what the next requests meet: a status with headers, `drop`, the
    number of bytes after which the transfer is cut, or a function to call first."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        site, name = self.server.site, unquote(self.path[1:])
        if re.search("/(raw|archive)/", name) and not name.startswith("moved/"):
            return self.answer(302, {"Location": f"/moved{self.path}"}, b"")
        name = name.removeprefix("moved/")
        site.asked.append(name)
        site.ranges.append(self.headers["Range"])
        fault = site.faults[name].pop(0) if site.faults[name] else None
        if callable(fault):
            fault = fault()
        if fault == "drop":
            self.close_connection = True
        elif isinstance(fault, tuple):
            self.answer(*fault, PAGE)
        elif name in site.files:
            self.send_file(site, name, fault)
        else:
            self.answer(404, {}, PAGE)

    def send_file(self, site, name, cut):
        body, status, headers = site.files[name], 200, {}
        if site.resumes and self.headers["Range"]:
            start = int(re.fullmatch(r"bytes=(\d+)-", self.headers["Range"])[1])
            if start >= len(body):
                return self.answer(416, {}, b"")
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            body, status = memoryview(body)[start:], 206
        if site.framing == "chunked":
            headers["Transfer-Encoding"] = "chunked"
            body = b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
        length = site.lengths.get(name, len(body))
        headers["Content-Length"] = length if site.framing == "length" else None
        self.close_connection = cut is not None or name in site.lengths or site.framing == "close"
        self.answer(status, headers, body[:cut])

    def answer(self, status, headers, body):
        self.send_response(status)
        for key, value in {"Content-Length": len(body), **headers}.items():
            if value is not None:
                self.send_header(key, value)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(monkeypatch):
    """The publishers lie at `site.address`. Waits are noted in `site.waits`, and take no time."""
    site = SimpleNamespace(files={}, asked=[], ranges=[], waits=[], lengths={})
    site.faults, site.resumes, site.framing = defaultdict(list), True, "length"
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.site, site.address = site, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(transfer, "sleep", site.waits.append)
        for name in builtin.builtin_names():
            module = import_module(f"{builtin.__name__}.{name.replace('-', '_')}")
            monkeypatch.setattr(module, "DATASET", replace(module.DATASET, address=site.address))
        try:
            yield site
        finally:
            server.shutdown()
