package report

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func TestExportsKeepTextAsText(t *testing.T) {
	const formula, markup = `=HYPERLINK("x")`, "<script>alert(1)</script>"
	span := plant.Span{Start: testbed.Time("2027-03-01T07:00:00Z"), End: testbed.Time("2027-03-01T08:00:00Z")}
	s := &plant.Schedule{Plant: "p", Area: "a", Timezone: "Europe/Berlin", PlannedAt: span.Start, HorizonEnd: span.End,
		Lots: []plant.Lot{{ID: "00123", Item: formula, Machine: markup, Quantity: 2.5, Span: span}}}
	export := func(format string) *bytes.Buffer {
		var file bytes.Buffer
		testbed.Must(t, Export(&file, format, s))
		return &file
	}
	testbed.Contains(t, export("csv"), `"'=HYPERLINK(""x"")",2.5,,2027-03-01T08:00:00+01:00`)
	if page := export("html").String(); strings.Contains(page, "<script") || strings.Contains(page, "ZgotmplZ") || !strings.Contains(page, "&lt;script&gt;") {
		t.Errorf("the page is:\n%s", page)
	}
	book, err := excelize.OpenReader(export("xlsx"))
	testbed.Must(t, err)
	rows, _ := book.GetRows("Lots")
	runs, _ := book.GetCellFormula("Lots", "G2")
	if want := []string{"00123", markup, formula, "2.5", "", "2027-03-01 08:00"}; runs != "" || !slices.Equal(rows[1][4:10], want) {
		t.Errorf("the row is %q, with the formula %q", rows[1], runs)
	}
}

func TestAnOrderDueOnADayIsPrintedAsThatDay(t *testing.T) {
	endOfTuesday := testbed.Time("2027-03-03T00:00:00+01:00")
	line := plant.Pegging{Order: "O1", Item: "A", Quantity: 1, Due: endOfTuesday, Status: "unplanned"}
	s := &plant.Schedule{
		Timezone: "Europe/Berlin", PlannedAt: endOfTuesday.Add(-40 * time.Hour), HorizonEnd: endOfTuesday.Add(100 * time.Hour),
		Orders: []plant.Pegging{line}, LateOrders: []plant.LateOrder{{Order: "O1", Item: "A", Due: endOfTuesday}},
	}
	var page, file bytes.Buffer
	testbed.Must(t, errors.Join(Export(&page, "html", s), Export(&file, "xlsx", s)))
	if text := page.String(); !strings.Contains(text, "Tue 02 Mar</td>") || strings.Contains(text, "Wed 03 Mar 00:00") {
		t.Errorf("the page is:\n%s", text)
	}
	book, err := excelize.OpenReader(&file)
	testbed.Must(t, err)
	rows, _ := book.GetRows("Orders")
	if !slices.Contains(rows[1], "2027-03-02") {
		t.Errorf("the order's row is %q", rows[1])
	}
}
