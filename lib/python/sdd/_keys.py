"""Keys, and the files that hold them."""
import codecs
import hashlib
import os
import re
import stat

from sdd._values import InputError

MAC_SIZE = 16
MAX_KEYS = 16
MAX_FILE_SIZE = 65536

_KEY_LINE = re.compile(r"sdd-key-v1\s+([0-9a-f]{64})", re.IGNORECASE)


class Key:
    def __init__(self, secret: bytes) -> None:
        self._keyed = hashlib.blake2b(key=secret, digest_size=MAC_SIZE)
        self.id = self.mac(b"sdd key id")[:4]

    def mac(self, data: bytes) -> bytes:
        state = self._keyed.copy()
        state.update(data)
        return state.digest()


def parse_keys(data: bytes, name: str) -> list[Key]:
    """No message quotes the file, since a line with a typing error is still most of a secret."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    keys: list[Key] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not (content := line.partition("#")[0].strip()):
            continue
        place = f"{name}:{number}:{line.index(content) + 1}"
        if not (match := _KEY_LINE.fullmatch(content)):
            raise InputError(f"{place}: expected `sdd-key-v1` and 64 hexadecimal digits")
        if len(keys) == MAX_KEYS:
            raise InputError(f"{place}: a file may hold at most {MAX_KEYS} keys")
        keys.append(Key(bytes.fromhex(match[1])))
    if not keys:
        raise InputError(f"{name}: there is no key in it; make one with `sddctl keygen`")
    return keys


def read_keys(path: str) -> list[Key]:
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_mode & stat.S_IRWXO:
                raise InputError(f"{path}: other users have access to this key file; take it away with `chmod o=`")
            data = file.read(MAX_FILE_SIZE + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_FILE_SIZE:
        raise InputError(f"{path}: a key file may have at most {MAX_FILE_SIZE} bytes")
    return parse_keys(data, path)
