package plant

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// standing is what an ERP's status means for an order or a receipt.
type standing int

const (
	unknownStanding standing = iota
	stillOpen
	fulfilled
	withdrawn
)

var standings = func() map[string]standing {
	words := map[standing]string{
		stillOpen: "open new active approved confirmed released firm planned scheduled ordered booked accepted pending backorder backordered " +
			"inprogress inprocess started partial partlydelivered partiallydelivered partiallyshipped partiallyreceived sale purchase offen freigegeben",
		fulfilled: "closed close done complete completed finished fulfilled shipped delivered fullydelivered received invoiced billed archived " +
			"teco clsd erledigt abgeschlossen geliefert cerrado fechado chiuso",
		withdrawn: "cancelled canceled cancel void voided deleted rejected withdrawn aborted storniert cancelado annullato annulé",
	}
	byWord := map[string]standing{"": stillOpen}
	for meaning, list := range words {
		for word := range strings.FieldsSeq(list) {
			byWord[word] = meaning
		}
	}
	return byWord
}()

func standingOf(status string) standing {
	word := strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, status)
	return standings[word]
}

func isOver(status string) bool {
	return status != "" && (standingOf(status) == fulfilled || standingOf(status) == withdrawn)
}

// readStatuses lists each status that is not known, with how many rows are planned under it.
func (s *Snapshot) readStatuses(l *ledger) {
	counts := map[[2]string]int{}
	note := func(table, item, status string) {
		if status != "" && s.hasItem(item) && standingOf(status) == unknownStanding {
			counts[[2]string{table, status}]++
		}
	}
	for _, o := range l.Orders {
		note("orders", o.Item, o.Status)
	}
	for _, r := range l.Receipts {
		note("receipts", r.Item, r.Status)
	}
	for _, key := range slices.SortedFunc(maps.Keys(counts), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		s.Problems = append(s.Problems, Problem{Kind: "unknown_status", Message: fmt.Sprintf(
			"the status %q is not known, so the %s that have it (%d) count as open; write closed or cancelled for those that should not", key[1], key[0], counts[key])})
	}
}
