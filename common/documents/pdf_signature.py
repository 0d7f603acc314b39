"""Adds a PAdES signature to a PDF. It has no time stamp, since an SLDC's network may reach no authority for one."""

import io
import warnings
from functools import lru_cache

from asn1crypto import x509 as asn1
from cryptography.hazmat.primitives.serialization import Encoding

from common.calc.signatures import SigningKey

with warnings.catch_warnings():
    # pyHanko imports DSA, which we never use.
    warnings.filterwarnings("ignore", "DSA is deprecated")
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko_certvalidator.registry import SimpleCertificateStore

# Room for the signature and its attributes, besides the certificates.
_SPARE_BYTES = 4096


class _Signer(signers.Signer):
    """Signs with a key that is already loaded. pyHanko's own signer would parse and check it again for every PDF."""

    def __init__(self, key: SigningKey) -> None:
        encoded = [one.public_bytes(Encoding.DER) for one in (key.certificate, *key.chain)]
        own, *chain = map(asn1.Certificate.load, encoded)
        super().__init__(signing_cert=own, cert_registry=SimpleCertificateStore.from_certs(chain))
        # A PDF holds the signature as hexadecimal text.
        self.key, self.bytes_needed = key, 2 * (sum(map(len, encoded)) + _SPARE_BYTES)

    async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
        return self.key.sign(data)


@lru_cache(maxsize=1)
def _signer(key: SigningKey) -> _Signer:
    return _Signer(key)


def sign_pdf(pdf: bytes, key: SigningKey, *, reason: str) -> bytes:
    """Returns the PDF with an invisible signature appended, which covers all of it."""
    metadata = signers.PdfSignatureMetadata(
        field_name="SLDC", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES, reason=reason
    )
    signer, writer, signed = _signer(key), IncrementalPdfFileWriter(io.BytesIO(pdf)), io.BytesIO()
    signers.sign_pdf(writer, metadata, signer, bytes_reserved=signer.bytes_needed, output=signed)
    return signed.getvalue()
