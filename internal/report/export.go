package report

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

// ErrFormat means that Export does not know the format.
var ErrFormat = errors.New("the format must be csv, xlsx, html or json")

// Export writes schedules as a file with this extension.
func Export(w io.Writer, format string, schedules ...*plant.Schedule) error {
	switch strings.ToLower(format) {
	case "csv":
		return writeCSV(w, LotSheet(schedules...))
	case "xlsx":
		return Workbook(w, LotSheet(schedules...), orderSheet(schedules), WorkOrderSheet(schedules...), meltSheet(schedules), PurchaseSheet(schedules...), componentSheet(schedules), problemSheet(schedules))
	case "html":
		return writePage(w, schedules)
	case "json":
		return json.NewEncoder(w).Encode(map[string]any{"schedules": schedules})
	}
	return ErrFormat
}

// ExportSheet writes one sheet as a file with this extension.
func ExportSheet(w io.Writer, format string, sheet Sheet) error {
	switch strings.ToLower(format) {
	case "csv":
		return writeCSV(w, sheet)
	case "xlsx":
		return Workbook(w, sheet)
	}
	return fmt.Errorf("%w, and for one list csv or xlsx", ErrFormat)
}

// day is a cell with a date and no time.
type day time.Time

// dueCell shows the end of a day as that day.
func dueCell(t time.Time, zone *time.Location) any {
	if t = t.In(zone); t.Hour() == 0 && t.Minute() == 0 {
		return day(t.AddDate(0, 0, -1))
	}
	return t
}

// Sheet is a table whose first row is its header. A cell is text, a number, a time, a day or nil.
type Sheet struct {
	Name string
	Rows [][]any
}

func newSheet(name, header string) Sheet {
	s := Sheet{name, [][]any{nil}}
	for heading := range strings.FieldsSeq("plant area version " + header) {
		s.Rows[0] = append(s.Rows[0], heading)
	}
	return s
}

func (s *Sheet) add(of *plant.Schedule, cells ...any) {
	zone := figures.ZoneOf(of)
	for i, cell := range cells {
		if t, ok := cell.(time.Time); ok && t.IsZero() {
			cells[i] = nil
		} else if ok {
			cells[i] = t.In(zone)
		}
	}
	s.Rows = append(s.Rows, append([]any{of.Plant, of.Area, of.Version}, cells...))
}

// LotSheet has a row for each lot, and for each content of each load. Its times are those at which they will really run.
func LotSheet(schedules ...*plant.Schedule) Sheet {
	sheet := newSheet("Lots", "kind id machine item quantity unit start end status pinned alloy changeover_start changeover_end order line fill work_order step good")
	for _, s := range schedules {
		add := func(kind string, lot plant.Lot, more ...any) {
			pinned, run, setup := "", cmp.Or(lot.Expected, &lot.Span), cmp.Or(lot.Changeover, &plant.Setup{})
			if lot.Pinned {
				pinned = "yes"
			}
			cells := []any{kind, lot.ID, lot.Machine, lot.Item, lot.Quantity, lot.Unit, run.Start, run.End, lot.Status, pinned, lot.Alloy, setup.Start, setup.End}
			sheet.add(s, append(cells, more...)...)
		}
		for _, lot := range s.Lots {
			add("lot", lot, nil, nil, nil, lot.WorkOrder, lot.Step, cmp.Or(lot.Good, lot.Quantity))
		}
		for _, load := range s.Loads {
			lot := plant.Lot{ID: load.ID, Machine: load.Machine, Span: load.Span, Expected: load.Expected, Changeover: load.Changeover, Status: load.Status, Pinned: load.Pinned}
			for _, c := range load.Contents {
				lot.Item = c.Item
				lot.Quantity = c.Quantity
				add("load", lot, c.Order, c.Line, load.Fill, c.WorkOrder, c.Step, cmp.Or(c.Good, c.Quantity))
			}
		}
	}
	return sheet
}

func orderSheet(schedules []*plant.Schedule) Sheet {
	sheet := newSheet("Orders", "order line item quantity due expected status covered_by reason slack_minutes chance promise")
	for _, s := range schedules {
		late := map[[2]string]plant.LateOrder{}
		for _, o := range s.LateOrders {
			if !o.WorkOrder {
				late[[2]string{o.Order, o.Line}] = o
			}
		}
		for _, p := range s.Orders {
			why, expected := late[[2]string{p.Order, p.Line}], time.Time{}
			for _, t := range []*time.Time{why.Expected, p.Expected} {
				if t != nil {
					expected = *t
				}
			}
			cells := []any{p.Order, p.Line, p.Item, p.Quantity, dueCell(p.Due, figures.ZoneOf(s)), expected, p.Status, figures.Cover(p, figures.ZoneOf(s)), why.Reason}
			sheet.add(s, append(cells, oddsCells(p.Slack, p.Odds)...)...)
		}
	}
	return sheet
}

func meltSheet(schedules []*plant.Schedule) Sheet {
	sheet := newSheet("Melts", "furnace alloy start end kg fill")
	for _, s := range schedules {
		for _, m := range s.Melts {
			sheet.add(s, m.Machine, m.Alloy, m.Start, m.End, m.Kg, m.Fill)
		}
	}
	return sheet
}

// PurchaseSheet lists what to buy.
func PurchaseSheet(schedules ...*plant.Schedule) Sheet {
	sheet := newSheet("Purchases", "item quantity unit order_by due id")
	for _, s := range schedules {
		for _, p := range s.Purchases {
			sheet.add(s, p.Item, p.Quantity, p.Unit, p.OrderBy, p.Due, p.ID)
		}
	}
	return sheet
}

func componentSheet(schedules []*plant.Schedule) Sheet {
	sheet := newSheet("Components", "lot start component quantity unit covered_by")
	for _, s := range schedules {
		zone := figures.ZoneOf(s)
		add := func(id string, run *plant.Span, draws []plant.Draw) {
			for _, d := range draws {
				sheet.add(s, id, run.Start, d.Item, d.Quantity, d.Unit, figures.Cover(plant.Pegging{Stock: d.Stock, Lots: d.Lots, Arrivals: d.Arrivals}, zone))
			}
		}
		for _, lot := range s.Lots {
			add(lot.ID, cmp.Or(lot.Expected, &lot.Span), lot.Components)
		}
		for _, load := range s.Loads {
			add(load.ID, cmp.Or(load.Expected, &load.Span), load.Components)
		}
	}
	return sheet
}

func problemSheet(schedules []*plant.Schedule) Sheet {
	sheet := newSheet("Problems", "kind message")
	for _, s := range schedules {
		for _, p := range s.Problems {
			sheet.add(s, p.Kind, p.Message)
		}
	}
	return sheet
}

func cellText(cell any, layout string) string {
	switch value := cell.(type) {
	case nil:
		return ""
	case time.Time:
		return value.Format(layout)
	case day:
		return time.Time(value).Format(strings.TrimSuffix(layout, " 15:04"))
	case float64:
		return figures.Number(value)
	}
	return fmt.Sprint(cell)
}

// writeCSV puts an apostrophe before text that a spreadsheet would run as a formula.
func writeCSV(w io.Writer, sheet Sheet) error {
	records := make([][]string, len(sheet.Rows))
	for r, row := range sheet.Rows {
		for _, cell := range row {
			text := cellText(cell, time.RFC3339)
			if _, isText := cell.(string); isText && text != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(text)[0]) {
				text = "'" + text
			}
			records[r] = append(records[r], text)
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// Workbook writes the first sheet, and the others that have rows. Text is stored as text, so none can be a formula.
func Workbook(w io.Writer, sheets ...Sheet) error {
	book := excelize.NewFile()
	defer book.Close()
	heading, headingErr := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	moment, momentErr := book.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd hh:mm")})
	date, dateErr := book.NewStyle(&excelize.Style{CustomNumFmt: new("yyyy-mm-dd")})
	text, textErr := book.NewStyle(&excelize.Style{NumFmt: 49}) // it stays text when someone edits the cell
	err := errors.Join(headingErr, momentErr, dateErr, textErr, book.SetSheetName("Sheet1", sheets[0].Name))
	for i, sheet := range sheets {
		if i > 0 && len(sheet.Rows) < 2 {
			continue
		}
		_, sheetErr := book.NewSheet(sheet.Name)
		stream, streamErr := book.NewStreamWriter(sheet.Name)
		if err = errors.Join(err, sheetErr, streamErr); err != nil {
			return err
		}
		err = errors.Join(stream.SetColWidth(1, len(sheet.Rows[0]), 17), stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
		for r, row := range sheet.Rows {
			cells := make([]any, len(row))
			for c, cell := range row {
				cells[c] = cell
				switch value := cell.(type) {
				case day:
					cells[c] = excelize.Cell{StyleID: date, Value: time.Time(value)}
				case time.Time:
					cells[c] = excelize.Cell{StyleID: moment, Value: cell}
				case string:
					cells[c] = excelize.Cell{StyleID: []int{heading, text}[min(r, 1)], Value: cell}
				}
			}
			err = errors.Join(err, stream.SetRow(fmt.Sprint("A", r+1), cells))
		}
		err = errors.Join(err, stream.Flush())
	}
	return errors.Join(err, book.Write(w))
}
