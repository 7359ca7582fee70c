"""The node's id, certificate and token, and the pairing key that carries the last two."""

import base64
import hashlib
import secrets
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from sensor_nodes.errors import InputError
from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.node.origin import claim, disown, load_origin
from sensor_nodes.node.state import DAMAGE, PRIVATE, Problems, locked, read_stored, sealed, unsealed

FORMAT_VERSION = 1
TOKEN_BYTES = 16
# One file, so that a rotation is atomic: a line of JSON, which PEM readers skip, then the PEM.
FILE_NAME = "identity.pem"


@dataclass(frozen=True, slots=True)
class Identity:
    node_id: str
    path: Path
    fingerprint: bytes = field(repr=False)
    token: bytes = field(repr=False)

    @property
    def pairing_key(self) -> str:
        secret = self.fingerprint + self.token
        text = base64.b32encode(secret + hashlib.sha256(secret).digest()[:2]).decode()
        return "-".join(["FD1", *(text[i : i + 8] for i in range(0, len(text), 8))])


def load_identity(state_dir: Path, problems: Problems, *, rotate: bool = False) -> Identity:
    """Makes one at the first call, and another for a copy of a node.

    Rotating, and mending a damaged file, keep the id and replace certificate and token.
    """
    path = state_dir / FILE_NAME
    with locked(state_dir, "identity", wait=True):
        origin = load_origin(state_dir, problems)
        identity = _read_or_set_aside(path, problems)
        node_id = identity.node_id if identity else origin.node_id if origin else None
        if origin and origin.node_id == node_id and origin.is_copied_to(state_dir):
            disown(state_dir, last=path)
            identity = node_id = None
        if identity is None or rotate:
            identity = _create(path, node_id or secrets.token_hex(8))
        claim(state_dir, identity.node_id, origin)
        return identity


def _read_or_set_aside(path: Path, problems: Problems) -> Identity | None:
    try:
        return read_identity(path)
    except FileNotFoundError:
        return None
    except PermissionError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Run this as the node's own user."
        ) from error
    except DAMAGE:
        problems.set_aside(
            path, reason="state_damaged", consequence="Pair again with `fall-node key`."
        )
        return None


def read_identity(path: Path) -> Identity:
    """Raises one of `DAMAGE`, or `InputError` for a whole file from a newer release."""
    data = read_stored(path)
    line = data.partition(b"\n")[0]
    head = unsealed(line)
    if head["version"] > FORMAT_VERSION and b'"checksum"' in line:
        raise InputError(f"{path} is from a newer release. Upgrade fall-node.")
    token = bytes.fromhex(head["token"])
    if len(token) != TOKEN_BYTES:
        raise ValueError("The token has the wrong length")
    ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(path, password=b"")
    try:
        certificate = x509.load_pem_x509_certificate(data)
        certificate.verify_directly_issued_by(certificate)
    except (InvalidSignature, UnsupportedAlgorithm, x509.InvalidVersion) as error:
        raise ValueError("The certificate is damaged") from error
    if certificate.subject != _name(head["node_id"]):
        raise ValueError("The id is not the certificate's")
    # OpenSSL trusts the public half that is stored beside the secret, and fails only later.
    key = serialization.load_pem_private_key(data, None)
    if key.public_key() != certificate.public_key():
        raise ValueError("The key is not the certificate's")
    if path.stat().st_mode & 0o077:
        with suppress(OSError):
            path.chmod(PRIVATE)
    return Identity(str(head["node_id"]), path, certificate.fingerprint(hashes.SHA256()), token)


def _name(node_id: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"fall-node {node_id}")])


def _create(path: Path, node_id: str) -> Identity:
    key = ec.generate_private_key(ec.SECP256R1())
    name = _name(node_id)
    # Valid at any date: the pin does the checking, and the node's wall clock may be far off.
    certificate = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=datetime(2000, 1, 1, tzinfo=UTC),
        not_valid_after=datetime(9999, 12, 31, tzinfo=UTC),
    ).sign(key, hashes.SHA256())
    head = {"version": FORMAT_VERSION, "node_id": node_id, "token": secrets.token_hex(TOKEN_BYTES)}
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    data = sealed(head) + b"\n" + certificate.public_bytes(pem) + secret
    try:
        write_atomically(path, data, mode=PRIVATE)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Free some space, or change state_dir."
        ) from error
    return read_identity(path)
