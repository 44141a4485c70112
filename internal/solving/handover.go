package solving

import (
	"bufio"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/lotwise/lotwise/plant"
)

// A job goes to the child in three parts, since a repair waits for this: a line of JSON, the state, and the plans. The state
// is in gob, because JSON would escape each quote in its records. The plans are JSON within gob, which would lose a pointer to 0.

type plans struct{ Previous, Drafts map[string]*plant.Schedule }

func (j *Job) writeTo(child io.Writer) error {
	head := *j
	head.State, head.Previous, head.Drafts = nil, nil, nil
	rest := gob.NewEncoder(child)
	if err := errors.Join(json.NewEncoder(child).Encode(head), rest.Encode(j.State)); err != nil {
		return err
	}
	text, err := json.Marshal(plans{Previous: j.Previous, Drafts: j.Drafts})
	return errors.Join(err, rest.Encode(text))
}

// readRest goes on after the first line's value, and takes the snapshots while the plans arrive.
func (j *Job) readRest(parent io.Reader) ([]*plant.Snapshot, error) {
	if j.State != nil { // a daemon of an earlier release sends all in that line, if its program is replaced while it runs
		return j.Snapshots()
	}
	in := bufio.NewReader(parent)
	_, err := in.ReadString('\n')
	rest := gob.NewDecoder(in)
	if err = errors.Join(err, rest.Decode(&j.State)); err != nil {
		return nil, fmt.Errorf("reading the job's state: %w", err)
	}
	var known plans
	read := make(chan error, 1)
	go func() {
		var text []byte
		err := rest.Decode(&text)
		read <- errors.Join(err, json.Unmarshal(text, &known))
	}()
	snapshots, err := j.Snapshots()
	if err = errors.Join(err, <-read); err != nil {
		return nil, err
	}
	j.Previous, j.Drafts = known.Previous, known.Drafts
	j.addPlans(snapshots)
	return snapshots, nil
}
