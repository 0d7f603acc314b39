"""Signing keys and their certificates: making one, reading one, signing with it, and checking a signature.

A key is RSA or elliptic-curve, and always signs a SHA-256 digest, so that `openssl dgst -sha256` can check it too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID

from common.errors import InputError

MOST_BYTES = 1024 * 1024
_LEAST_RSA_BITS, _LEAST_CURVE_BITS = 2048, 256
_OWN_LIFE = timedelta(days=20 * 365)


@dataclass(frozen=True, eq=False)
class SigningKey:
    private_key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    certificate: x509.Certificate
    # The certificates of the authorities that vouch for it, if any do.
    chain: tuple[x509.Certificate, ...] = ()

    def sign(self, data: bytes) -> bytes:
        if isinstance(self.private_key, rsa.RSAPrivateKey):
            return self.private_key.sign(data, padding.PKCS1v15(), hashes.SHA256())
        return self.private_key.sign(data, ec.ECDSA(hashes.SHA256()))

    def dumps(self) -> bytes:
        """Returns the private key, unencrypted, and then its certificates, as PEM."""
        private = self.private_key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        return private + b"".join(map(as_pem, (self.certificate, *self.chain)))

    @classmethod
    def loads(cls, pem: bytes) -> "SigningKey":
        certificate, *chain = x509.load_pem_x509_certificates(pem)
        return _paired(serialization.load_pem_private_key(pem, None), certificate, chain)


def as_pem(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.PEM)


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def name_in(name: x509.Name) -> str:
    """Returns the common name, or the whole name if it has none, as one line of text."""
    common = name.get_attributes_for_oid(NameOID.COMMON_NAME)
    text = str(common[0].value) if common else name.rfc4514_string()
    return "".join(letter if letter.isprintable() else " " for letter in text[:200])


def is_signed_by(certificate: x509.Certificate, signature: bytes, data: bytes) -> bool:
    """Whether that certificate's key signed the data. Its dates do not matter: old statements outlive certificates."""
    try:
        key = certificate.public_key()
        if isinstance(key, rsa.RSAPublicKey):
            key.verify(signature, data, padding.PKCS1v15(), hashes.SHA256())
        elif isinstance(key, ec.EllipticCurvePublicKey):
            key.verify(signature, data, ec.ECDSA(hashes.SHA256()))
        else:
            return False
    except (InvalidSignature, UnsupportedAlgorithm, ValueError):
        return False
    return True


def read_certificates(content: bytes) -> list[x509.Certificate]:
    """Reads one or more certificates as PEM, or one as DER. The error is worded to follow a file's name."""
    try:
        # Notepad saves "Unicode" text as UTF-16.
        text = content.decode("utf-16").encode() if content[:2] in (b"\xff\xfe", b"\xfe\xff") else content
        if b"-----BEGIN" in text:
            return x509.load_pem_x509_certificates(text.removeprefix(b"\xef\xbb\xbf"))
        return [x509.load_der_x509_certificate(content)]
    except (ValueError, x509.InvalidVersion) as error:
        raise InputError("it holds no certificate. Use the PEM file that the SLDC publishes.") from error


def make_key(name: str, now: datetime) -> SigningKey:
    """Makes a P-256 key with a certificate that it signs itself."""
    private_key = ec.generate_private_key(ec.SECP256R1())
    # A common name may have at most 64 bytes.
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name.encode()[:64].decode(errors="ignore"))])
    others = ("key_encipherment", "data_encipherment", "key_agreement", "key_cert_sign", "crl_sign")
    unused = dict.fromkeys((*others, "encipher_only", "decipher_only"), False)
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(subject)
        .public_key(private_key.public_key())
        .serial_number(x509.random_serial_number())
        # A day early, in case a reader's clock is behind.
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + _OWN_LIFE)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.KeyUsage(digital_signature=True, content_commitment=True, **unused), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(private_key.public_key()), critical=False)
    )
    return SigningKey(private_key, builder.sign(private_key, hashes.SHA256()))


def _paired(private_key: object, certificate: x509.Certificate, chain: Sequence[x509.Certificate]) -> SigningKey:
    if not isinstance(private_key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or private_key.key_size < (
        _LEAST_RSA_BITS if isinstance(private_key, rsa.RSAPrivateKey) else _LEAST_CURVE_BITS
    ):
        raise InputError("The key must be RSA of 2,048 bits or more, or an elliptic curve such as P-256.", field="file")
    key = SigningKey(private_key, certificate, tuple(chain))
    if not is_signed_by(certificate, key.sign(b"trial"), b"trial"):
        raise InputError("The certificate is not that of the private key.", field="file")
    return key


def read_pkcs12(content: bytes, password: str, now: datetime) -> SigningKey:
    """Reads a .p12 or .pfx file, and refuses a key that could not sign a statement today."""
    if len(content) > MOST_BYTES:
        raise InputError("A PKCS#12 file may be at most 1 MB.", field="file")
    try:
        private_key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        raise InputError("The password is wrong, or this is not a PKCS#12 file (.p12 or .pfx).") from error
    if private_key is None or certificate is None:
        raise InputError("The file must hold both a private key and its certificate.", field="file")
    first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not first <= now <= last:
        raise InputError(f"The certificate is valid only from {first:%d %b %Y} to {last:%d %b %Y}.", field="file")
    for usage in (one.value for one in certificate.extensions if isinstance(one.value, x509.KeyUsage)):
        if not (usage.digital_signature or usage.content_commitment):
            raise InputError("The certificate is not for signing: its key usage does not allow that.", field="file")
    return _paired(private_key, certificate, chain)
