"""A small client of the Language Server Protocol, which talks to the real server as an editor does."""

import json
import queue
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

COMMAND = [sys.executable, "-m", "settlebook", "lsp"]


class Refused(Exception):
    pass


def file_of(uri):
    return Path(url2pathname(urlparse(uri).path))


def units(text):
    return len(text.encode("utf-16-le")) // 2


class Editor:
    def __init__(self, capabilities=None):
        self.process = subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.inbox, self.count, self.texts, self.shown = queue.Queue(), 0, {}, {}
        threading.Thread(target=self._listen, daemon=True).start()
        self.ask("initialize", processId=None, rootUri=None, capabilities=capabilities or {})
        self.tell("initialized")

    def _listen(self):
        stream = self.process.stdout
        while header := stream.readline():
            while stream.readline().strip():
                pass
            self.inbox.put(json.loads(stream.read(int(header.split(b":")[1]))))
        self.inbox.put(None)

    def _send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def wait_for(self, wanted):
        while True:
            message = self.inbox.get(timeout=180)
            assert message, "the server has stopped"
            if message.get("method") == "textDocument/publishDiagnostics":
                self.shown[file_of(message["params"]["uri"])] = message["params"]["diagnostics"]
            if wanted(message):
                return message

    def tell(self, method, **params):
        self._send(method=method, params=params)

    def ask(self, method, **params):
        self.count += 1
        self._send(id=self.count, method=method, params=params or None)
        answer = self.wait_for(lambda message: message.get("id") == self.count and "method" not in message)
        if "error" in answer:
            raise Refused(answer["error"]["message"])
        return answer["result"]

    def about(self, file, method, **params):
        return self.ask(f"textDocument/{method}", textDocument={"uri": file.as_uri()}, **params)

    def type(self, file, text):
        """Give a file new text without saving it, and wait for the first diagnostics of that text."""
        self.count += 1
        document = {"uri": file.as_uri(), "version": self.count}
        if file in self.texts:
            self.tell("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])
        else:
            self.tell("textDocument/didOpen", textDocument=document | {"languageId": "yaml", "text": text})
        self.texts[file] = text
        self.wait_for(lambda message: document.items() <= (message.get("params") or {}).items())

    def verdicts(self, file):
        """The line and words of each example's lens. The answer comes only when all checking is done."""
        return {lens["range"]["start"]["line"]: lens["command"]["title"] for lens in self.about(file, "codeLens")}

    def problems(self, file):
        self.verdicts(file)
        return self.shown.get(file, [])

    def text(self, file):
        return self.texts[file] if file in self.texts else file.read_text("utf-8")

    def position(self, file, marked):
        """The place of the `|` in a piece of the file's text."""
        text = self.text(file)
        lines = text[: text.index(marked.replace("|", "")) + marked.index("|")].split("\n")
        return {"line": len(lines) - 1, "character": units(lines[-1])}

    def at(self, file, marked, method, **params):
        return self.about(file, method, position=self.position(file, marked), **params)

    def _offset(self, file, position):
        lines = self.text(file).split("\n")
        before = lines[position["line"]].encode("utf-16-le")[: 2 * position["character"]].decode("utf-16-le")
        return len("\n".join([*lines[: position["line"]], before]))

    def marked(self, file, range):
        return self.text(file)[self._offset(file, range["start"]) : self._offset(file, range["end"])]

    def apply(self, edit):
        for uri, edits in edit["changes"].items():
            file = file_of(uri)
            text = self.text(file)
            placed = [(*(self._offset(file, e["range"][end]) for end in ("start", "end")), e["newText"]) for e in edits]
            for start, end, new in sorted(placed, key=lambda each: each[0])[::-1]:
                text = text[:start] + new + text[end:]
            self.type(file, text)

    def close(self, file):
        self.tell("textDocument/didClose", textDocument={"uri": file.as_uri()})
        del self.texts[file]

    def stop(self):
        try:
            self.ask("shutdown")
            self._send(method="exit")
            self.process.stdin.close()
            assert self.process.wait(60) == 0
        finally:
            self.process.kill()
