package e2e

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

var steps = flag.Int("steps", 12, "how many things the two users of TestTwoUsers do on each example")

// office is a plant with what its users have been told of it.
type office struct {
	*single
	random *rand.Rand
	areas  []string
	// orders has the quantity of each order that they have entered, and must be what the table has.
	orders map[string]string
	// published has the work that they know each area to have.
	published map[string][]string
	entered   int
}

// user has what is open on one screen. It may be stale by the time that it is used.
type user struct {
	form   map[string]string
	whatIf string
	// supposed is the order that the what-if adds, if any. area is the one that it was tried in.
	supposed, area string
	undoable       []undoable
}

type undoable struct{ edit, order, before string }

func TestTwoUsers(t *testing.T) {
	for n, name := range exampleNames {
		t.Run(name, func(t *testing.T) {
			archive := strings.ReplaceAll(exampleArchive(t, name), "time_limit: 1m\n    iterations: 1", "time_limit: 300ms")
			o := &office{single: singleWith(t, archive), random: rand.New(rand.NewPCG(*chaosSeed, uint64(n))), orders: map[string]string{}}
			for _, row := range o.table("area").Rows {
				o.areas = append(o.areas, row["area"])
			}
			if o.random.IntN(3) == 0 {
				o.edit(`"changes": [{"type": "area", "area": %q, "publish": "on-approval"}]`, o.areas[0])
			}
			o.published = o.work("")
			users, actions := []*user{{}, {}}, []func(*user){o.add, o.add, o.open, o.save, o.save, o.tryOrder, o.tryMove, o.applyShown, o.applyShown, o.applyShown, o.undo, o.undo, o.decide}
			for step := 0; step < *steps && !t.Failed(); step++ {
				if step == *steps/2 {
					o.restart()
				}
				actions[o.random.IntN(len(actions))](users[o.random.IntN(len(users))])
				o.check()
			}
		})
	}
}

func (o *office) work(which string) map[string][]string {
	work := map[string][]string{}
	for _, area := range o.areas {
		work[area] = workIn(o.schedule("%s%s", area, which))
	}
	return work
}

// told takes in a plan that was announced as a new one.
func (o *office) told(done edited) {
	if done.Request != "" && done.Told.Status == plant.Published {
		o.published = o.work("")
	} else if done.Request != "" && done.Told.Status != plant.Drafted {
		o.t.Errorf("%s was followed by %+v", done.Note, done.Told)
	}
}

func (o *office) newOrder() (id, change string) {
	o.entered++
	rows := o.table("order").Rows
	id = fmt.Sprint("U", o.entered)
	return id, fmt.Sprintf(`{"type": "order", "order": %q, "item": %q, "quantity": 12, "due": "2027-03-0%d"}`, id, rows[o.random.IntN(len(rows))]["item"], 3+o.random.IntN(3))
}

func (o *office) add(u *user) {
	id, change := o.newOrder()
	done := o.edit(`"replan": true, "new": true, "changes": [%s]`, change)
	o.orders[id] = "12"
	u.undoable = append(u.undoable, undoable{edit: done.Edit, order: id})
	o.told(done)
	o.open(u)
}

func (o *office) open(u *user) {
	rows := slices.DeleteFunc(o.table("order").Rows, func(row map[string]string) bool { return o.orders[row["order"]] == "" })
	if len(rows) > 0 {
		u.form = rows[o.random.IntN(len(rows))]
	}
}

func (o *office) save(u *user) {
	if u.form == nil {
		return
	}
	o.entered++
	id, quantity := u.form["order"], fmt.Sprint(12+o.entered)
	was, _ := json.Marshal(u.form)
	done := o.try(`"replan": true, "was": [%s], "changes": [{"type": "order", "order": %q, "item": %q, "quantity": %s}]`, was, id, u.form["item"], quantity)
	if isStale := o.orders[id] != u.form["quantity"]; isStale != (done.Error != "") {
		o.t.Errorf("a form with %v, of an order that now has %q, gave %q", u.form, o.orders[id], done.Error)
	} else if !isStale {
		u.undoable = append(u.undoable, undoable{edit: done.Edit, order: id, before: o.orders[id]})
		o.orders[id] = quantity
		o.told(done)
	}
}

func (o *office) tryOrder(u *user) {
	id, change := o.newOrder()
	u.area, u.supposed = o.areas[o.random.IntN(len(o.areas))], id
	u.whatIf = o.suppose(u.area, "%s", change)
	if o.random.IntN(2) == 0 {
		o.applyShown(u)
	}
}

func (o *office) tryMove(u *user) {
	area := o.areas[o.random.IntN(len(o.areas))]
	work := slices.DeleteFunc(figures.Work(o.schedule("%s", area)), func(lot plant.Lot) bool { return lot.Status != plant.Planned })
	if len(work) > 0 {
		lot := work[o.random.IntN(len(work))]
		u.area, u.supposed = area, ""
		u.whatIf = o.move(area, lot, lot.Machine, lot.Start.Add(time.Hour)).Draft
		o.applyShown(u)
	}
}

func (o *office) applyShown(u *user) {
	if u.whatIf == "" {
		return
	}
	done := o.try(`"area": %q, "what_if": %q`, u.area, u.whatIf)
	o.t.Log("apply:", done.Error, done.Told.Reason)
	if done.Error != "" {
		return
	}
	if u.supposed != "" {
		o.orders[u.supposed] = "12"
	}
	if shown := o.work("&what_if=" + u.whatIf); done.Told.Status == plant.Drafted {
		equal(o.t, o.work("&draft=1"), shown)
	} else {
		o.published = shown
	}
}

func (o *office) undo(u *user) {
	if len(u.undoable) == 0 {
		return
	}
	last := u.undoable[len(u.undoable)-1]
	u.undoable = u.undoable[:len(u.undoable)-1]
	if done := o.try(`"undo": %q`, last.edit); done.Error == "" {
		o.orders[last.order] = last.before
		o.told(done)
	}
}

func (o *office) decide(*user) {
	if !strings.Contains(o.text("overview?"), `"draft":{`) {
		return
	}
	shown := o.work("&draft=1")
	if o.ask(`, "action": %q`, []string{"approve", "approve", "discard"}[o.random.IntN(3)]).Status == plant.Published {
		o.published = shown
	}
}

// check also counts each area's orders again from the tables and the plan's own lines.
func (o *office) check() {
	o.t.Helper()
	equal(o.t, o.work(""), o.published)
	maps.DeleteFunc(o.orders, func(_, quantity string) bool { return quantity == "" })
	stored := map[string]string{}
	rows := o.table("order").Rows
	for _, row := range rows {
		if strings.HasPrefix(row["order"], "U") {
			stored[row["order"]] = row["quantity"]
		}
	}
	equal(o.t, stored, o.orders)
	areaOf := map[string]string{}
	for _, item := range o.table("item").Rows {
		areaOf[item["item"]] = cmp.Or(item["area"], o.areas[0])
	}
	for _, area := range o.areas {
		schedule, due, late := o.schedule("%s", area), map[string]bool{}, map[string]bool{}
		for _, row := range slices.Concat(rows, o.table("work_order").Rows) {
			isInHorizon := row["work_order"] != "" || !plant.Moment(row["due"]).End(figures.ZoneOf(schedule)).After(schedule.HorizonEnd)
			if cmp.Or(areaOf[row["item"]], o.areas[0]) == area && row["due"] != "" && isInHorizon {
				due[row["order"]+row["work_order"]] = true
			}
		}
		for _, line := range schedule.LateOrders {
			if due[line.Order] {
				late[line.Order] = true
			}
		}
		s := decoded[figures.Standing](o.t, o.text("standing?area=%s", area))
		equal(o.t, []int{s.Orders, s.Late, s.OnTime + s.AtRisk}, []int{len(due), len(late), len(due) - len(late)})
	}
}
