package solving

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// The test binary is its own child: it writes one good schedule, and then misbehaves.
func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == "misbehave" {
		misbehave(os.Args[2])
		return
	}
	m.Run()
}

func misbehave(how string) {
	var job Job
	line := json.NewDecoder(os.Stdin)
	_ = line.Decode(&job)
	snapshots, _ := job.readRest(io.MultiReader(line.Buffered(), os.Stdin))
	schedules, _ := planner.PlanLinked(context.Background(), snapshots, nil)
	if how != "at once" {
		_ = json.NewEncoder(os.Stdout).Encode(update{Schedules: schedules})
	}
	switch how {
	case "hang":
		time.Sleep(time.Hour)
	case "grow":
		for kept := []byte{1}; len(kept) < 1<<30; {
			kept = append(kept, kept...)
		}
	case "lie":
		schedules[0].Lots[0].Quantity *= 2
		_ = json.NewEncoder(os.Stdout).Encode(update{Schedules: schedules, Final: true})
	default:
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	}
}

func TestAFaultyChildLeavesItsLastValidPlan(t *testing.T) {
	p := testbed.Load(t, testbed.Folder(t, `
-- plant.yaml --
plant: p
areas: [{id: line, horizon: 2, iterations: 1}]
-- items.csv --
item
A
-- machines.csv --
machine
M
-- routes.csv --
item,machine,minutes_per_unit
A,M,1
-- orders.csv --
order,item,quantity,due
O,A,10,2027-03-01
`))
	job := Job{Plant: "p", Area: "line", State: p.State, Now: testbed.Time("2027-03-01T08:00:00Z")}
	for how, want := range map[string]string{"crash": "crashed", "hang": "overran", "grow": "memory cap of 200 MiB", "lie": "wrong result", "at once": "crashed"} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			child := Child{Command: []string{os.Args[0], "misbehave", how}, MemoryLimit: 200 << 20, MaxTime: time.Minute}
			if how == "hang" {
				child.MaxTime = 2 * time.Second
			}
			schedules, err := child.Plan(t.Context(), job)
			if how == "at once" {
				testbed.Contains(t, err, want)
				return
			}
			testbed.Must(t, err)
			schedule := schedules[0]
			if testbed.Contains(t, schedule.Problems, want); schedule.Lots[0].Quantity != 10 || schedule.Orders[0].Status != plant.OnTime {
				t.Errorf("got %+v", schedule.Lots)
			}
		})
	}
}
