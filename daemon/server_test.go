package daemon

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/tcbshell/tcbshell/configs"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

// natsServer is a real server in this process, on loopback. It keeps its port and its store across restarts.
type natsServer struct {
	t       *testing.T
	options server.Options
	running *server.Server
}

func newServer(t *testing.T, config *configs.NATS, adjust ...func(*server.Options)) *natsServer {
	n := &natsServer{t: t, options: server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, NoLog: true,
	}}
	for _, change := range adjust {
		change(&n.options)
	}
	n.start()
	t.Cleanup(n.stop)
	n.options.Port = n.running.Addr().(*net.TCPAddr).Port
	config.URL = fmt.Sprint("nats://127.0.0.1:", n.options.Port)
	return n
}

func (n *natsServer) start() {
	var err error
	n.running, err = server.NewServer(n.options.Clone())
	kit.Must(n.t, err)
	if n.running.Start(); !n.running.ReadyForConnections(time.Minute) {
		n.t.Fatal("the NATS server did not start")
	}
}

func (n *natsServer) stop() {
	n.running.Shutdown()
	n.running.WaitForShutdown()
}

// guarded makes a server demand TLS, a client's certificate and a password, and gives config all three.
func guarded(t *testing.T, config *configs.NATS) func(*server.Options) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	kit.Must(t, err)
	template := &x509.Certificate{
		IsCA: true, BasicConstraintsValid: true, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(24 * time.Hour),
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	kit.Must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	kit.Must(t, err)
	dir := t.TempDir()
	kit.Write(t, dir, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
	kit.Write(t, dir, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
	config.CA, config.Cert, config.Key = filepath.Join(dir, "cert.pem"), filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	config.User, config.Password = "tcbshell", rand.Text()

	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM([]byte(kit.Read(dir, "cert.pem")))
	user, password := config.User, config.Password
	return func(o *server.Options) {
		o.Username, o.Password, o.TLSVerify, o.TLSTimeout, o.AuthTimeout = user, password, true, 60, 60
		o.TLSConfig = &tls.Config{
			Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}},
			ClientCAs:    trusted, ClientAuth: tls.RequireAndVerifyClientCert,
		}
	}
}
