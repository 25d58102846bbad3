"""The certificates of the tests, made afresh by openssl. As a program: into this folder."""

import ssl
from pathlib import Path

from harness import run

ROLE = "1.3.6.1.4.1.50316.802.1=ASN1:"
EC_KEY = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256")
RSA_KEY = ("-newkey", "rsa:2048")
LOOPBACK = "subjectAltName=DNS:localhost,IP:127.0.0.1,IP:::1"
AUTHORITY = "basicConstraints=critical,CA:TRUE"


class Certificates:
    """NAME.pem and NAME.key in `folder`. All but the foreign ones lead to ca.pem."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        for name in ("ca", "foreign-ca"):
            self._request(name, "-x509", "-out", f"{name}.pem", *EC_KEY)
        operator = ROLE + "UTF8String:Operator"
        self._issue("server", LOOPBACK)
        self._issue("other-host", "subjectAltName=DNS:plc.example,IP:127.0.0.2")
        self._issue("operator", operator)
        self._issue("viewer", ROLE + "UTF8String:Viewer")
        self._issue("no-role", "keyUsage=digitalSignature")
        self._issue("ia5-role", ROLE + "IA5STRING:Operator")
        self._issue("expired", operator, LOOPBACK, days=-1)
        self._issue("foreign", operator, LOOPBACK, issuer="foreign-ca")
        self._issue("sha1", operator, digest="-sha1")
        self._issue("server-only", operator, "extendedKeyUsage=serverAuth")
        self._issue("self-promoted", operator, issuer="viewer")
        # This chain is longer than a socket's buffer in the Linux port.
        self._issue("branch", AUTHORITY, key=RSA_KEY)
        names = "".join(f",DNS:device{n}.example" for n in range(300))
        self._issue("rsa", operator, LOOPBACK + names, issuer="branch", key=RSA_KEY)

    def _openssl(self, *arguments: object) -> None:
        run("openssl", *arguments, cwd=self.folder)

    def _request(self, name: str, *options: str) -> None:
        self._openssl("req", "-nodes", "-subj", f"/CN={name}", "-keyout", f"{name}.key", *options)

    def _issue(
        self,
        name: str,
        *extensions: str,
        issuer: str = "ca",
        days: int = 2,
        key: tuple[str, ...] = EC_KEY,
        digest: str = "-sha256",
    ) -> None:
        (self.folder / "extensions").write_text("\n".join(extensions))
        self._request(name, "-new", "-out", "request", *key)
        signer = ("-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key", "-days", days, digest)
        files = ("-in", "request", "-extfile", "extensions", "-out", f"{name}.pem")
        self._openssl("x509", "-req", *signer, *files)
        if not issuer.endswith("ca"):
            self.pem(name).write_text(self.pem(name).read_text() + self.pem(issuer).read_text())

    def pem(self, name: str) -> Path:
        return self.folder / f"{name}.pem"

    def key(self, name: str) -> Path:
        return self.folder / f"{name}.key"

    def options(self, name: str) -> tuple[object, ...]:
        """For our tool."""
        return ("--cert", self.pem(name), "--key", self.key(name), "--ca", self.pem("ca"))

    def context(self, name: str | None) -> ssl.SSLContext:
        """For a client on Python's ssl. With the name None it shows no certificate."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(self.pem("ca"))
        if name:
            context.load_cert_chain(self.pem(name), self.key(name))
        return context


if __name__ == "__main__":
    Certificates(Path.cwd())
