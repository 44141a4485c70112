package solving

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/internal/intake"
	"github.com/lotwise/lotwise/plant"
)

// ErrUnread means that some tables were too much for the child.
var ErrUnread = errors.New("the tables could not be read")

// longestReading is for the child to come to its result.
const longestReading = 2 * time.Minute

// Read has the child read some tables. find gives the plant that they name, and take gets the result, whose events it may then read in turn.
func (c Child) Read(ctx context.Context, job intake.Job, find func(plantID string) (editing.Editor, error), take func(*intake.Result, func() (plant.Event, error)) error) error {
	ctx, kill := context.WithCancelCause(ctx)
	child, err := c.start(ctx, kill)
	if err != nil {
		kill(nil)
		return err
	}
	defer func() {
		kill(nil)
		_ = child.Wait() // it was just killed
	}()
	deadline := time.AfterFunc(longestReading, func() { kill(fmt.Errorf("took more than %s", longestReading)) })
	defer deadline.Stop()
	to, from := json.NewEncoder(child.in), json.NewDecoder(child.out)
	unread := func() error {
		return fmt.Errorf("%w: the process that reads them %w; send them with `lotwise import`", ErrUnread, cmp.Or(context.Cause(ctx), errors.New("has crashed")))
	}
	var step intake.Step
	for sent := any(Job{Tables: &job}); ; {
		if to.Encode(sent) != nil || from.Decode(&step) != nil {
			return unread()
		}
		if step.Result != nil {
			break
		}
		if sent, err = find(step.Needs); err != nil {
			return err
		}
	}
	deadline.Stop()
	return take(step.Result, func() (plant.Event, error) {
		var line json.RawMessage
		if from.Decode(&line) != nil {
			return plant.Event{}, unread()
		}
		return message.DecodeEvent(&kafka.Message{Value: line})
	})
}
