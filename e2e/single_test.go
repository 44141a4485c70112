package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// single is a daemon on a data folder, with plant p. Tests reach it as a small factory does, over HTTP and by commands.
type single struct {
	*testbed.Process
	t          testing.TB
	dir, kafka string
	args       []string
	// The plant's clock was at origin when it began, and goes on through restarts.
	origin, began time.Time
}

func newSingle(t testing.TB, args ...string) *single {
	t.Helper()
	d := &single{t: t, dir: t.TempDir(), kafka: testbed.FreeAddress(), args: args, origin: testbed.Time(monday), began: time.Now()}
	d.Process = &testbed.Process{Address: testbed.FreeAddress(), Env: []string{"LOTWISE_REPLAN_DEBOUNCE=1h", "LOTWISE_SOLVER_HIGHS_PATH=off", "TMPDIR=" + filepath.Join(d.dir, "none")}}
	t.Cleanup(func() {
		if d.Stop(syscall.SIGKILL); t.Failed() || strings.Contains(d.Output(), "DATA RACE") {
			t.Errorf("the daemon's log ends:\n%s", d.Output()[max(0, len(d.Output())-3000):])
		}
	})
	return d
}

// singleWith runs a plant that has its first plan.
func singleWith(t *testing.T, archives ...string) *single {
	t.Helper()
	t.Parallel()
	d := newSingle(t, "--plant", testbed.Folder(t, archives...))
	d.start().ask("")
	return d
}

// exampleArchive is an example as plant p, with a short search that does not depend on the machine's speed.
func exampleArchive(t testing.TB, name string) (archive string) {
	t.Helper()
	paths, _ := filepath.Glob("../examples/" + name + "/*")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		testbed.Must(t, err)
		archive += fmt.Sprintf("-- %s --\n%s\n", filepath.Base(path), text)
	}
	archive = regexp.MustCompile(`(?m)^plant: .*$`).ReplaceAllString(archive, "plant: p")
	if name == "dyehouse" { // whose single iteration takes seconds
		return regexp.MustCompile(`(?m)^    time_limit: .*$`).ReplaceAllString(archive, "    time_limit: 400ms")
	}
	return regexp.MustCompile(`(?m)^    time_limit: .*$`).ReplaceAllString(archive, "    time_limit: 1m\n    iterations: 1")
}

var exampleNames = append([]string{"furniture", "machine-shop"}, planners...)

func (d *single) now() time.Time { return d.origin.Add(time.Since(d.began)) }

func (d *single) launch() {
	d.t.Helper()
	d.Command = append([]string{binary, "serve", "--data", d.dir, "--http", d.Address, "--kafka-listen", d.kafka, "--now", d.now().Format(time.RFC3339Nano)}, d.args...)
	testbed.Must(d.t, d.Start())
}

func (d *single) start() *single {
	d.t.Helper()
	d.launch()
	testbed.Eventually(d.t, "/readyz", func() bool { status, _ := get(d.Process, "/readyz"); return status == http.StatusOK })
	return d
}

func (d *single) restart() {
	d.t.Helper()
	d.Stop(syscall.SIGKILL)
	d.start()
}

// command runs one with --data.
func (d *single) command(args ...string) string {
	d.t.Helper()
	return (&site{t: d.t}).run(append(args, "--data", d.dir)...)
}

func (d *single) post(route, body string, args ...any) (int, string) {
	return call(d.Process, http.MethodPost, "/api/v1/"+route, fmt.Sprintf(body, args...), "Content-Type", "application/json")
}

// text is what a route says of plant p.
func (d *single) text(route string, args ...any) string {
	d.t.Helper()
	status, text := get(d.Process, "/api/v1/"+fmt.Sprintf(route, args...)+"&plant=p")
	if status != http.StatusOK {
		d.t.Fatalf("%s gave %d: %s", route, status, text)
	}
	return text
}

func decoded[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v: %.300s", err, text)
	}
	return value
}

func (d *single) answer(id string) plant.Answer {
	d.t.Helper()
	var text string
	testbed.Eventually(d.t, "the answer to "+id, func() bool {
		var status int
		status, text = get(d.Process, "/api/v1/answer?plant=p&id="+id)
		return status == http.StatusOK
	})
	return decoded[plant.Answer](d.t, text)
}

// ask sends a request with some more fields, each after a comma.
func (d *single) ask(fields string, args ...any) plant.Answer {
	d.t.Helper()
	status, text := d.post("requests", `{"plant": "p"`+fields+`}`, args...)
	if status != http.StatusAccepted {
		d.t.Fatalf("the request gave %d: %s", status, text)
	}
	return d.answer(decoded[struct{ ID string }](d.t, text).ID)
}

type edited struct {
	Edit, Note, Request, Error string
	Doubts                     []string
	// Told is the answer to the request that followed it.
	Told plant.Answer
}

// try sends an edit, and waits for its plan.
func (d *single) try(fields string, args ...any) edited {
	d.t.Helper()
	status, text := d.post("edits", `{"plant": "p", `+fields+`}`, args...)
	if status >= http.StatusInternalServerError || status == 0 {
		d.t.Fatalf("the edit gave %d: %s", status, text)
	}
	done := decoded[edited](d.t, text)
	if done.Request != "" {
		done.Told = d.answer(done.Request)
	}
	return done
}

func (d *single) edit(fields string, args ...any) edited {
	d.t.Helper()
	done := d.try(fields, args...)
	if done.Error != "" {
		d.t.Fatal(done.Error)
	}
	return done
}

// send posts events of plant p, each given by its other fields.
func (d *single) send(events ...string) {
	d.t.Helper()
	if status, text := d.post("events", "%s", `{"plant": "p", `+strings.Join(events, "}\n"+`{"plant": "p", `)+"}"); status != http.StatusOK {
		d.t.Fatalf("the events gave %d: %s", status, text)
	}
}

// schedule takes the area, and what else names one.
func (d *single) schedule(query string, args ...any) *plant.Schedule {
	d.t.Helper()
	return decoded[struct{ Schedules []*plant.Schedule }](d.t, d.text("export?format=json&area="+query, args...)).Schedules[0]
}

// problemsOf leaves out that there is no HiGHS.
func problemsOf(s *plant.Schedule) []plant.Problem {
	return slices.DeleteFunc(slices.Clone(s.Problems), func(p plant.Problem) bool { return p.Kind == "solver" })
}

type tableRows struct{ Rows, Derived []map[string]string }

func (d *single) table(eventType string) tableRows {
	d.t.Helper()
	return decoded[tableRows](d.t, d.text("table?type=%s", eventType))
}

type preview struct {
	Errors, Warnings []string
	Tables, Lacking  []struct {
		Table string
		Rows  []struct{ Change, Key, Detail string }
	}
	Digest  string
	Applied edited
}

// upload sends the files of a folder, or a workbook, with a query.
func (d *single) upload(path, query string) preview {
	d.t.Helper()
	var form bytes.Buffer
	parts := multipart.NewWriter(&form)
	files, _ := filepath.Glob(path + "/*")
	if files == nil {
		files = []string{path}
	}
	for _, file := range files {
		data, readErr := os.ReadFile(file)
		part, err := parts.CreateFormFile("file", filepath.Base(file))
		testbed.Must(d.t, errors.Join(readErr, err))
		_, _ = part.Write(data)
	}
	testbed.Must(d.t, parts.Close())
	status, text := call(d.Process, http.MethodPost, "/api/v1/uploads?"+query, form.String(), "Content-Type", parts.FormDataContentType())
	if status != http.StatusOK {
		d.t.Fatalf("the upload gave %d: %s", status, text)
	}
	return decoded[preview](d.t, text)
}

func (d *single) apply(path, query string) edited {
	d.t.Helper()
	shown := d.upload(path, query)
	if len(shown.Errors) > 0 {
		d.t.Fatal(shown.Errors)
	}
	done := d.upload(path, query+"&apply="+shown.Digest).Applied
	done.Told = d.answer(done.Request)
	return done
}

func equal(t testing.TB, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf(" got %.1500v\nwant %.1500v", fmt.Sprint(got), fmt.Sprint(want))
	}
}
