package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// spelling is how a table writes numbers and dates. An empty field is unknown.
type spelling struct {
	decimal   string // point or comma
	dateOrder string // dmy or mdy
	date1904  bool
}

// evidence is the spellings that some cell can only be read in.
type evidence map[string]bool

const (
	mixed = "mixed"
	// likelyPoint reads 1.234 as a clean file has it, and still asks about 1,234.
	likelyPoint = "likely point"
)

func (e evidence) gather(t *table) {
	for _, c := range t.columns {
		seen := map[string]bool{}
		for r := 0; r < len(t.rows) && (c.Type == "number" || c.Type == "integer" || c.Type == "moment"); r++ {
			cell := t.cell(r, c.Name)
			if seen[cell] {
				continue
			}
			seen[cell] = true
			if c.Type == "moment" {
				e[orderShown(cell)] = true
			} else if !strings.HasPrefix(cell, stored) {
				e[decimalShown(strings.TrimSuffix(ungroup.Replace(cell), "%"))] = true
			}
		}
	}
}

func (e evidence) choose(a, b string) string {
	switch {
	case e[a] && e[b]:
		return mixed
	case e[a]:
		return a
	case e[b]:
		return b
	}
	return ""
}

// remembering is canonical for one column. Dates and numbers take long to read, and a long table repeats them.
func (s spelling) remembering(c plant.Column) func(cell string) (string, error) {
	if c.Type != "moment" && !isNumeric(c) {
		return func(cell string) (string, error) { return s.canonical(c, cell) }
	}
	read := map[string]string{"": ""}
	return func(cell string) (string, error) {
		if text, known := read[cell]; known {
			return text, nil
		}
		text, err := s.canonical(c, cell)
		if err == nil {
			read[cell] = text
		}
		return text, err
	}
}

// canonical rewrites a cell as an event would have it.
func (s spelling) canonical(c plant.Column, cell string) (string, error) {
	if err := faultOf(cell); err != nil || cell == "" {
		return "", err
	}
	number, shown := openCell(cell)
	showsClock := strings.Contains(shown, ":")
	switch {
	case isMinutes(c) && showsClock:
		return minutesOf(number, shown)
	case isNumeric(c) && number == "" && strings.HasSuffix(shown, "%"):
		digits, err := s.number(strings.TrimSuffix(shown, "%"))
		return digits + "%", err
	case isNumeric(c) && number == "":
		return s.number(shown)
	case c.Type == "moment" && number != "":
		days, _ := strconv.ParseFloat(number, 64)
		return s.serial(number, days, showsClock)
	case c.Type == "moment":
		return s.moment(shown)
	case c.Type == "time" && (number != "" || len(shown) == 1):
		return timeOfDay(cmp.Or(number, shown)), nil
	case c.Type == "text":
		return shown, nil
	}
	return cmp.Or(number, shown), nil
}

const minutesPerDay = 24 * 60

// timeOfDay reads a spreadsheet's time, which is a share of the day.
func timeOfDay(number string) string {
	share, err := strconv.ParseFloat(number, 64)
	if err != nil || share < 0 || share > 1 {
		return number
	}
	return plant.TimeOfDay(math.Round(share * minutesPerDay)).String()
}

var clockLength = regexp.MustCompile(`^(\d+):([0-5]\d)(?::([0-5]\d))?$`)

// minutesOf reads a length of time such as 0:45, which a workbook stores in days.
func minutesOf(number, shown string) (string, error) {
	if days, err := strconv.ParseFloat(number, 64); err == nil {
		return fmt.Sprintf("%.10g", days*minutesPerDay), nil
	}
	parts := clockLength.FindStringSubmatch(shown)
	if parts == nil {
		return "", fmt.Errorf("%q is neither minutes nor a length of time such as 0:45", shown)
	}
	return fmt.Sprintf("%.10g", float64(60*atoi(parts[1])+atoi(parts[2]))+float64(atoi(parts[3]))/60), nil
}

var (
	ungroup   = strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "'", "", "’", "", "−", "-", "$", "", "€", "", "£", "")
	ambiguous = regexp.MustCompile(`^[-+(]?[1-9]\d{0,2}[.,]\d{3}[-)]?$`)
	grouped   = regexp.MustCompile(`^[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?$`)
)

// decimalShown is the decimal mark that a number must have, or "".
func decimalShown(text string) string {
	last := strings.LastIndexAny(text, ".,")
	if last < 0 || ambiguous.MatchString(text) {
		return ""
	}
	if isPoint := text[last] == '.'; isPoint == (strings.Count(text, text[last:last+1]) == 1) {
		return "point"
	}
	return "comma"
}

func (s spelling) number(cell string) (string, error) {
	text := ungroup.Replace(cell)
	decimal := cmp.Or(decimalShown(text), s.decimal)
	if sure := decimal == "point" || decimal == "comma" || decimal == likelyPoint && !strings.Contains(text, ","); !sure && ambiguous.MatchString(text) {
		return "", fmt.Errorf("%q may have decimals or thousands; set decimal: point or decimal: comma for the plant", cell)
	}
	if decimal == "comma" {
		text = strings.NewReplacer(".", ",", ",", ".").Replace(text)
	}
	if inner, ok := strings.CutSuffix(text, "-"); ok && inner != "" {
		text = "-" + inner
	} else if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		text = "-" + text[1:len(text)-1]
	}
	if text == "" || !grouped.MatchString(text) {
		return "", fmt.Errorf("%q is not a number", cell)
	}
	return strings.ReplaceAll(text, ",", ""), nil
}

var (
	numericDate = regexp.MustCompile(`^(\d{1,4})([./-]) ?(\d{1,2})[./-] ?(\d{1,4})\.?(?:[ T,]+(.+))?$`)
	wordedDate  = regexp.MustCompile(`^(?:[A-Za-z]{2,9}\.?,? )??(?:(\d{1,2})(?:st|nd|rd|th|\.)?[ -]?(\pL{3,})\.?|(\pL{3,})\.? (\d{1,2})(?:st|nd|rd|th)?)[, -]+(\d{4}|\d{2})(?:[ ,]+(.+))?$`)
	months      = []string{"jan", "feb fév fev", "mar mär mrz", "apr avr abr", "may mai", "jun juin", "jul juil", "aug aoû ago", "sep set", "oct okt out", "nov", "dec dez déc dic"}
)

// orderShown is the order that a date's day and month must be in, or "".
func orderShown(cell string) string {
	parts := numericDate.FindStringSubmatch(cell)
	switch {
	case parts == nil || len(parts[1]) == 4:
		return ""
	case atoi(parts[3]) > 12:
		return "mdy"
	case atoi(parts[1]) > 12 || parts[2] == ".": // no region writes month first with dots
		return "dmy"
	}
	return ""
}

func atoi(text string) int {
	number, _ := strconv.Atoi(text)
	return number
}

func (s spelling) moment(cell string) (string, error) {
	cell = strings.NewReplacer("\u00a0", " ", "\u202f", " ").Replace(cell)
	if serial, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil {
		return s.serial(cell, serial, false)
	}
	var year, month, day int
	var clock string
	if parts := numericDate.FindStringSubmatch(cell); parts != nil {
		day, month, year, clock = atoi(parts[1]), atoi(parts[3]), atoi(parts[4]), parts[5]
		switch order := cmp.Or(orderShown(cell), s.dateOrder); {
		case len(parts[1]) == 4:
			year, day = day, year
		case (order == "" || order == mixed) && day != month:
			return "", fmt.Errorf("%q may be day first or month first; write it as 2027-03-01, or set date_order: dmy or mdy for the plant", cell)
		case order == "mdy":
			day, month = month, day
		}
	} else if parts := wordedDate.FindStringSubmatch(cell); parts != nil {
		day, month, year, clock = atoi(parts[1]+parts[4]), monthNamed(parts[2]+parts[3]), atoi(parts[5]), parts[6]
	}
	if year < 100 {
		year += 2000
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if date.Day() != day || int(date.Month()) != month {
		return "", fmt.Errorf("%q is not a date such as 2027-03-01", cell)
	}
	for _, layout := range []string{"15:04", "15:04:05", "3:04 PM", "3:04:05 PM", "3:04PM"} {
		if t, err := time.Parse(layout, strings.ToUpper(clock)); err == nil {
			return wallText(date.Add(t.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)))), nil
		}
	}
	return strings.TrimSuffix(date.Format(time.DateOnly)+"T"+strings.NewReplacer(" UTC", "Z", " ", "").Replace(clock), "T"), nil
}

func wallText(t time.Time) string { return t.Format("2006-01-02T15:04:05") }

// serial reads a spreadsheet's count of days, or a date written as 20270301.
// A whole number is a date, unless the cell shows a time with it.
func (s spelling) serial(cell string, days float64, showsClock bool) (string, error) {
	if date, err := time.Parse("20060102", cell); err == nil {
		return date.Format(time.DateOnly), nil
	}
	if s.date1904 {
		days += 1462
	}
	if !(days > 30_000 && days < 100_000) {
		return "", fmt.Errorf("%q is not a date such as 2027-03-01", cell)
	}
	text := wallText(time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).Add(time.Duration(math.Round(days*86400)) * time.Second))
	if showsClock {
		return text, nil
	}
	return strings.TrimSuffix(text, midnight), nil
}

func monthNamed(name string) int {
	for month, spellings := range months {
		for prefix := range strings.FieldsSeq(spellings) {
			if strings.HasPrefix(strings.ToLower(name), prefix) {
				return month + 1
			}
		}
	}
	return 0
}
