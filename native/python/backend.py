"""Builds the wheel for pip. It needs no other package, so that it works on a machine without an index."""
from __future__ import annotations

import base64
import hashlib
import os
import platform
import subprocess
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
VERSION = ElementTree.parse(ROOT / "Directory.Build.props").findtext(".//Version")
TAG = f"py3-none-linux_{platform.machine()}"
METADATA = f"""Metadata-Version: 2.1
Name: bfgs-admm
Version: {VERSION}
Summary: Regularised linear models over many agents, as scikit-learn estimators
Requires-Python: >=3.10
Requires-Dist: numpy>=1.23
Requires-Dist: scipy>=1.9
Requires-Dist: scikit-learn>=1.2
"""


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    """BFGS_ADMM_BUILT may name a folder that native/build has filled, which spares building it again."""
    built = os.environ.get("BFGS_ADMM_BUILT")
    if not built:
        subprocess.run([ROOT / "native" / "build"], check=True)
    library = Path(built or ROOT / "artifacts" / "native")
    parts = [library / "libbfgs_admm.so", library / "bfgs_admm.h", *sorted(library.glob("libbfgs_admm.*.so"))]
    sources = [*sorted((HERE / "bfgs_admm").glob("*.py")), HERE / "bfgs_admm" / "py.typed"]
    info = f"bfgs_admm-{VERSION}.dist-info"
    files = {
        **{f"bfgs_admm/{path.name}": path.read_bytes() for path in sources},
        **{f"bfgs_admm/lib/{path.name}": path.read_bytes() for path in parts},
        f"{info}/NOTICE": (ROOT / "native" / "archive" / "NOTICE").read_bytes(),
        f"{info}/METADATA": METADATA.encode(),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: bfgs-admm\nRoot-Is-Purelib: false\nTag: {TAG}\n".encode(),
    }
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()

    wheel_name = f"bfgs_admm-{VERSION}-{TAG}.whl"
    with tempfile.TemporaryDirectory(dir=wheel_directory) as folder:
        with zipfile.ZipFile(Path(folder, wheel_name), "w") as wheel:
            for name, content in files.items():
                entry = zipfile.ZipInfo(name)
                entry.external_attr = (0o100755 if name.endswith(".so") else 0o100644) << 16
                wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
        os.replace(Path(folder, wheel_name), Path(wheel_directory, wheel_name))
    return wheel_name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise RuntimeError("The package is built from the whole repository, so it has no source archive. Build a wheel.")


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
