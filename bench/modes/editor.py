"""How long ba-lsp takes from a save to its diagnostics, with the whole suite."""

import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import IO, Any

from context import Context, SetupError
from corpus import Case, copy_program
from table import Row, show


@dataclass(frozen=True)
class Server:
    inbox: IO[bytes]
    outbox: IO[bytes]

    def send(self, method: str, params: object, **fields: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
        self.inbox.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.inbox.flush()

    def receive(self) -> Any:
        header = self.outbox.readline()
        if not header:
            raise SetupError("ba-lsp has ended")
        self.outbox.readline()
        return json.loads(self.outbox.read(int(header.split(b":")[1])))

    def diagnostics(self, version: int) -> list[Any]:
        while True:
            message = self.receive()
            is_published = message.get("method") == "textDocument/publishDiagnostics"
            if is_published and message["params"].get("version") == version:
                return list(message["params"]["diagnostics"])


def save(server: Server, source: Path) -> tuple[float, list[Any]]:
    """Opens the file, waits for that analysis, and times the next."""
    server.send("initialize", {"rootUri": source.parent.as_uri(), "capabilities": {}}, id=1)
    server.receive()
    server.send("initialized", {})
    text, document = source.read_text(errors="replace"), {"uri": source.as_uri()}
    opened = document | {"languageId": "c", "version": 1, "text": text}
    server.send("textDocument/didOpen", {"textDocument": opened})
    server.diagnostics(1)
    source.write_text(text + "\n")
    change = {"textDocument": document | {"version": 2}, "contentChanges": [{"text": text + "\n"}]}
    server.send("textDocument/didChange", change)
    start = time.perf_counter()
    server.send("textDocument/didSave", {"textDocument": document})
    diagnostics = server.diagnostics(2)
    return time.perf_counter() - start, diagnostics


def attempt(context: Context, case: Case) -> tuple[float, bool]:
    source = copy_program(case, context.scratch / "program")
    (source.parent / "bugassist.toml").write_text(f"tests = {json.dumps(str(case.tests))}\n")
    command = [str(context.tool("ba-lsp")), "--allow", str(case.tests.parent), *context.flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout
        try:
            seconds, diagnostics = save(Server(child.stdin, child.stdout), source)
        finally:
            child.terminate()
    suspects = [item["range"] for item in diagnostics if item["message"].startswith("#")]
    is_found = any(
        span["start"]["line"] < line <= span["end"]["line"] + 1
        for span in suspects
        for line in case.fault_lines
    )
    context.record(f"{case.id}: {seconds:.3f} s", id=case.id, seconds=seconds, found=is_found)
    return seconds, is_found


def run(context: Context) -> None:
    attempts = [attempt(context, case) for case in context.cases()]
    times = [seconds for seconds, _ in attempts]
    row: Row = {
        "Cases": len(attempts),
        "Fault marked": sum(is_found for _, is_found in attempts),
        "Median s": f"{median(times):.3f}",
        "Max s": f"{max(times):.2f}",
    }
    show([row])
