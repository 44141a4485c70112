package testbed

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Certificate returns a PEM file with a new key and its self-signed certificate
// for 127.0.0.1, and one with the certificate alone. It serves as server, client and authority.
func Certificate(tb testing.TB) (withKey, public string) {
	tb.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	Must(tb, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	Must(tb, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	Must(tb, err)
	dir, certificate := tb.TempDir(), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})
	withKey, public = filepath.Join(dir, "both.pem"), filepath.Join(dir, "public.pem")
	Must(tb, os.WriteFile(withKey, append(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), certificate...), 0o600))
	Must(tb, os.WriteFile(public, certificate, 0o600))
	return withKey, public
}
