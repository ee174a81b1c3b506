#!/usr/bin/env python3
"""Checks completion, hover, rename and diagnostics with a real rust-analyzer, over LSP.

    tests/editor/check.py [WORD]     all checks, or those whose name has the word

It runs `rust-analyzer`, or $RUST_ANALYZER. The server needs the source of std, which is rustup's `rust-src`
component or the folder $RUST_SRC_PATH. On Debian, the packages are rust-web-analyzer and rust-web-src:

    RUST_ANALYZER=/usr/bin/rust-analyzer RUST_SRC_PATH=/usr/lib/rustlib/src/rust/library tests/editor/check.py
"""
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
CRATE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "editor"
MAIN = CRATE / "src" / "main.rs"

# `$` is the cursor, and `BODY` what each check puts in the generator.
SPELLINGS = {
    "stage!": "stage! {\nstruct Helper(u8);\nfn make(words: &[&str], input: Code<String>) -> Code<fn(&str) -> usize> {\nBODY\n}\n}",
    "#[staged]": "#[staged]\nfn make(words: &[&str], input: Code<String>) -> Code<fn(&str) -> usize> {\nBODY\n}",
}
QUOTE = "next<|text: &str| text.len()>"
SLICE, STR, STRING, CODE = "split_first", "trim_start", "into_bytes", "to_source"

# Each body, a name that must be offered, and one that must not.
COMPLETIONS = {
    "stage 0, a dot": (f"words.$\n{QUOTE}", SLICE, CODE),
    "stage 0, a prefix": (f"words.le$\n{QUOTE}", SLICE, CODE),
    "stage 0, in a let": (f"let n = words.$;\n{QUOTE}", SLICE, CODE),
    "stage 0, in a branch": (f"if true {{ words.$ }}\n{QUOTE}", SLICE, CODE),
    "stage 0, code": (f"input.$;\n{QUOTE}", CODE, SLICE),
    "stage 0, a path": (f"let m = Module::$;\n{QUOTE}", "new", CODE + "_"),
    "in a lift, a dot": ("next<|text: &str| lift<words.$>>", SLICE, CODE),
    "in a lift, a prefix": ("next<|text: &str| lift<words.le$>>", SLICE, CODE),
    "in a lift, a call": ("next<|text: &str| lift<words.le$()>>", SLICE, CODE),
    "in a splice": ("next<|text: &str| prev<words.le$()>>", SLICE, CODE),
    "stage 1, a dot": ("next<|text: &str| text.$>", STR, CODE),
    "stage 1, a prefix": ("next<|text: &str| text.tr$>", STR, CODE),
    "stage 1, a call": ("next<|text: &str| text.tr$().len()>", STR, CODE),
    "stage 1, a statement": ("next<|text: &str| {\ntext.$\nlet n = 1;\nn\n}>", STR, CODE),
    "stage 1, an inner quote": ("next<|text: &str| prev<genlet(next<text.$>)>>", STR, CODE),
    "stage 1, on a splice": ("next<|text: &str| prev<input>.$>", STRING, CODE),
    "stage 1, a whole method": ("next<|text: &str| text.len$() + prev<input>.len()>", STR, CODE),
    "stage 1, a whole method of a splice": ("next<|text: &str| prev<input>.len$()>", STRING, CODE),
    "stage 1, a whole variable": ("next<|text: &str| prev<genlet(next<text$.len()>)>>", "text", CODE),
    "stage 0, a whole variable": ("next<|text: &str| lift<words$.len()>>", "words", CODE),
    "stage 1, a variable": ("next<|text: &str| te$>", "text", CODE),
}


def spelled(spelling: str, body: str) -> str:
    if spelling == "#[staged]":
        for form in ("next", "prev", "lift"):
            body = body.replace(f"{form}<", f"{form}!(")
        body = body.replace(">", ")")
    return "use stage_runtime::prelude::*;\n" + SPELLINGS[spelling].replace("BODY", body) + "\nfn main() {}\n"


class Server:
    def __init__(self) -> None:
        command = [os.environ.get("RUST_ANALYZER", "rust-analyzer")]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.count = 0
        self.document = {"uri": MAIN.as_uri()}
        options = {"checkOnSave": False, "cachePriming": {"enable": False}, "cargo": {"sysrootSrc": os.environ.get("RUST_SRC_PATH")}}
        capabilities = {"experimental": {"serverStatusNotification": True}, "textDocument": {"diagnostic": {}}}
        self.request("initialize", {"rootUri": CRATE.as_uri(), "capabilities": capabilities, "initializationOptions": options})
        self.send({"method": "initialized", "params": {}})
        while not ((message := self.receive()).get("method") == "experimental/serverStatus" and message["params"]["quiescent"]):
            pass
        opened = {**self.document, "languageId": "rust", "version": 0, "text": MAIN.read_text()}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": opened}})

    def send(self, message: dict[str, Any]) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> dict[str, Any]:
        assert self.process.stdout
        length = 0
        while line := self.process.stdout.readline().strip():
            length = int(line.split()[1]) if line.startswith(b"Content-Length") else length
        if not length:
            sys.exit("rust-analyzer has stopped; is it installed?")
        message: dict[str, Any] = json.loads(self.process.stdout.read(length))
        if "id" in message and "method" in message:
            self.send({"id": message["id"], "result": None})
        return message

    def request(self, method: str, params: dict[str, Any]) -> Any:
        """The result, once the server is not too busy with a change to give it."""
        while True:
            self.count += 1
            self.send({"id": self.count, "method": method, "params": params})
            while "method" in (message := self.receive()) or message["id"] != self.count:
                pass
            if message.get("error", {}).get("code") not in (-32801, -32802):
                return message.get("result")

    def ask(self, method: str, text: str, **more: Any) -> Any:
        """Changes the file to `text`, and asks about the place of its `$`."""
        before = text.split("$")[0]
        position = {"line": before.count("\n"), "character": len(before.rsplit("\n", 1)[-1])}
        self.count += 1
        change = {"textDocument": {**self.document, "version": self.count}, "contentChanges": [{"text": text.replace("$", "")}]}
        self.send({"method": "textDocument/didChange", "params": change})
        return self.request(f"textDocument/{method}", {"textDocument": self.document, "position": position, **more})


def completes(server: Server, spelling: str, body: str, wanted: str, unwanted: str) -> str | None:
    found = server.ask("completion", spelled(spelling, body))
    names = {item.get("filterText", item["label"]) for item in (found or {}).get("items", [])}
    return None if wanted in names and unwanted not in names else f"offered {sorted(names)[:12]} of {len(names)}"


def hovers(server: Server, spelling: str) -> str | None:
    found = json.dumps(server.ask("hover", spelled(spelling, "next<|text: &str| te$xt.len()>")))
    return None if "text: &str" in found else found


def renames(server: Server, spelling: str) -> str | None:
    text = spelled(spelling, "let si$ze = words.len();\nnext<|text: &str| text.len() + lift<size>>")
    found = server.ask("rename", text, newName="count") or {}
    edits = {json.dumps(edit) for change in found.get("documentChanges", []) for edit in change["edits"]}
    return None if len(edits) == 2 else json.dumps(found)


def diagnoses(server: Server, spelling: str) -> str | None:
    def errors(body: str) -> list[str]:
        found = server.ask("diagnostic", spelled(spelling, body) + "$")
        return [item["message"] for item in found["items"] if item["severity"] == 1]

    clean, wrong = errors("next<|text: &str| text.len() + lift<words.len()>>"), errors("next<|text: &str| words.len()>")
    return None if not clean and len(wrong) == 1 and "belongs to stage 0" in wrong[0] else f"{clean} and {wrong}"


def main() -> int:
    MAIN.parent.mkdir(parents=True, exist_ok=True)
    runtime = json.dumps(str(ROOT / "stage-runtime"))
    manifest = f'[package]\nname = "editor"\nedition = "2024"\n[workspace]\n[dependencies]\nstage-runtime.path = {runtime}\n'
    (CRATE / "Cargo.toml").write_text(manifest)
    shutil.copy(ROOT / "Cargo.lock", CRATE)
    MAIN.write_text(spelled("stage!", QUOTE))
    server, failures = Server(), 0
    for spelling in SPELLINGS:
        checks = [(name, completes, check) for name, check in COMPLETIONS.items()]
        for name, check, arguments in [*checks, ("hover", hovers, ()), ("rename", renames, ()), ("diagnostics", diagnoses, ())]:
            if all(word in f"{spelling} {name}" for word in sys.argv[1:]):
                fault = check(server, spelling, *arguments)
                failures += fault is not None
                print(f"FAIL {spelling} {name}: {fault}" if fault else f"ok   {spelling} {name}")
    server.process.kill()
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
