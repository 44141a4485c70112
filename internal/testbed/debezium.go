package testbed

import (
	_ "embed"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

//go:embed connect.pom.xml
var connectPOM []byte

// Postgres is a server with logical decoding, which trusts its users.
type Postgres struct {
	*Process
	programs string
}

// NewPostgres runs one for the length of a test.
func NewPostgres(tb testing.TB) *Postgres {
	tb.Helper()
	initdb, err := exec.LookPath("initdb")
	if debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(debian) > 0 {
		initdb, err = debian[len(debian)-1], nil
	}
	Must(tb, err)
	dir, err := os.MkdirTemp("", "lotwise-postgres")
	Must(tb, err)
	tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	var asUser []string
	if os.Geteuid() == 0 { // it refuses to run as root
		asUser = []string{"setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"}
		Must(tb, exec.CommandContext(tb.Context(), "chown", "postgres", dir).Run())
	}
	create := slices.Concat(asUser, []string{initdb, "--pgdata", dir, "--username", "postgres", "--auth", "trust", "--encoding", "UTF8", "--no-sync"})
	if output, err := exec.CommandContext(tb.Context(), create[0], create[1:]...).CombinedOutput(); err != nil {
		tb.Fatalf("initdb: %v\n%s", err, output)
	}
	p := &Postgres{programs: filepath.Dir(initdb), Process: &Process{Address: FreeAddress()}}
	p.Command = slices.Concat(asUser, []string{filepath.Join(p.programs, "postgres"), "-D", dir, "-h", "127.0.0.1", "-p", Port(p.Address), "-k", dir, "-c", "wal_level=logical"})
	tb.Cleanup(func() { p.Stop(syscall.SIGQUIT) }) // which takes its children along
	Must(tb, p.Start())
	Eventually(tb, "PostgreSQL", func() bool { return p.client(tb, "postgres", "SELECT 1").Run() == nil })
	return p
}

func (p *Postgres) client(tb testing.TB, database, statements string) *exec.Cmd {
	cmd := exec.CommandContext(tb.Context(), filepath.Join(p.programs, "psql"), "-h", "127.0.0.1", "-p", Port(p.Address), "-U", "postgres", "-v", "ON_ERROR_STOP=1", database)
	cmd.Stdin = strings.NewReader(statements)
	return cmd
}

// SQL runs statements in a database.
func (p *Postgres) SQL(tb testing.TB, database, statements string) {
	tb.Helper()
	if output, err := p.client(tb, database, statements).CombinedOutput(); err != nil {
		tb.Fatalf("%v\n%s", err, output)
	}
}

// Debezium runs Kafka Connect with one connector, given as for its REST interface, for the length of a test.
func Debezium(tb testing.TB, broker string, connector []byte) *Process {
	tb.Helper()
	jars, err := fetchJars("debezium-3.7.1", connectPOM)
	Must(tb, err)
	dir, address := tb.TempDir(), FreeAddress()
	worker, settings := filepath.Join(dir, "worker.properties"), filepath.Join(dir, "connector.json")
	Must(tb, os.WriteFile(settings, connector, 0o600))
	Must(tb, os.WriteFile(worker, []byte(strings.Join([]string{
		"bootstrap.servers=" + broker, "listeners=http://" + address, "offset.storage.file.filename=" + filepath.Join(dir, "offsets"), "plugin.discovery=service_load",
		"key.converter=org.apache.kafka.connect.storage.StringConverter", "value.converter=org.apache.kafka.connect.storage.StringConverter",
	}, "\n")), 0o600))
	return (&Process{Command: append(javaWith(jars), "org.apache.kafka.connect.cli.ConnectStandalone", worker, settings), Address: address}).Run(tb)
}
