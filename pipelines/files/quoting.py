"""Commands that a message or a report offers for pasting."""

import os
import shlex
import subprocess


def quoted(*words: object) -> str:
    texts = [str(word) for word in words]
    return subprocess.list2cmdline(texts) if os.name == "nt" else shlex.join(texts)
