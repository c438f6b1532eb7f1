"""viewer.py FOLDER: builds the one HTML file that is the viewer."""

from __future__ import annotations

import base64
import gzip
import hashlib
import html
import json
import sys
from pathlib import Path

from binaries import ROOT, TARGET_DIR, VERSION, WASM, cargo_for, run
from licences import third_party

FOLDER = ROOT / "frontends/viewer"
MODULES = FOLDER / "node_modules"


def build_core() -> bytes:
    cargo_for(
        WASM,
        "--manifest-path=frontends/viewer/core/Cargo.toml",
        flags=["-Ctarget-feature=+simd128"],
    )
    return (TARGET_DIR / WASM / "release/ingr_viewer_core.wasm").read_bytes()


def bundle(source: str, packages: set[str]) -> str:
    """Adds to `packages` those whose code has gone into it."""
    result = TARGET_DIR / "viewer" / source.replace("/", "-")
    inputs = result.with_suffix(".json")
    options = "--bundle", "--minify", "--target=es2022", "--log-level=warning"
    esbuild = MODULES / ".bin/esbuild"
    run(esbuild, FOLDER / "src" / source, *options, f"--outfile={result}", f"--metafile={inputs}")
    for name in json.loads(inputs.read_text())["inputs"]:
        if "node_modules/" in name:
            packages.add(name.rpartition("node_modules/")[2].split("/")[0])
    return result.read_text(encoding="utf-8").strip()


def licences(packages: set[str]) -> str:
    texts = [(ROOT / "LICENSE").read_text()]
    for name in sorted(packages):
        files = (MODULES / name).iterdir()
        file = next(path for path in files if path.name.upper().startswith("LICEN"))
        texts.append(f"{'=' * 79}\n{name}\n\n{file.read_text(encoding='utf-8')}")
    texts.append(third_party(WASM).decode())
    texts.append("Intergraph Raster File Formats - Copyright - 1994 Intergraph Corporation")
    texts.append("Used with permission.")
    return "\n".join(texts)


def allowed(text: str) -> str:
    """How a content security policy names this script or style."""
    digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
    return f"'sha256-{digest}'"


def write_viewer(folder: Path) -> None:
    packages: set[str] = set()
    core = base64.b64encode(gzip.compress(build_core(), mtime=0)).decode()
    page = bundle("page/main.ts", packages)
    worker = bundle("worker/main.ts", packages)
    style = bundle("style.css", packages)
    # Only the page's own code runs, and it can reach no address.
    policy = (
        f"default-src 'none'; script-src {allowed(page)} 'wasm-unsafe-eval'; worker-src blob:; "
        f"style-src {allowed(style)}; img-src blob: data:; base-uri 'none'; form-action 'none'"
    )
    scripts = (
        f'<script type="application/gzip" id="core">{core}</script>\n'
        f'<script type="text/plain" id="worker-script">{worker}</script>\n'
        f"<script>{page}</script>"
    )
    parts = {
        "{{policy}}": policy,
        "{{version}}": VERSION,
        "{{licences}}": html.escape(licences(packages), quote=False),
        "<!-- {{style}} -->": f"<style>{style}</style>",
        "<!-- {{scripts}} -->": scripts,
    }
    text = (FOLDER / "src/index.html").read_text(encoding="utf-8")
    for mark, part in parts.items():
        text = text.replace(mark, part, 1)
    (folder / f"ingr-viewer-{VERSION}.html").write_bytes(text.encode())


if __name__ == "__main__":
    write_viewer(Path(sys.argv[1]))
