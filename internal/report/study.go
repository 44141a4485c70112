package report

import (
	"cmp"
	"fmt"
	"html"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/internal/figures"
)

// Finding is one configuration of a flexibility study, at one capacity.
type Finding struct {
	Capacity      float64 `json:"capacity_percent"`
	Configuration string  `json:"configuration"`
	Links         int     `json:"links"`
	Cost          float64 `json:"cost"`
	// Relative is the cost over that of dedicated machines, and Saving is against today's links.
	Relative float64 `json:"relative"`
	Saving   float64 `json:"saving"`
	Use      float64 `json:"capacity_use"`
	Gap      float64 `json:"gap"`
	Late     float64 `json:"forbidden_backlog,omitempty"`
	// Add are the new links that the plan uses, the busiest first, and Price is theirs together.
	Add   []NewLink `json:"add"`
	Price float64   `json:"price"`
}

// NewLink is a link worth adding, with what would be made on it.
type NewLink struct {
	Item     string  `json:"item"`
	Machine  string  `json:"machine"`
	Quantity float64 `json:"quantity"`
}

func byCapacity(findings []Finding) (groups [][]Finding) {
	for i, f := range findings {
		if i == 0 || f.Capacity != findings[i-1].Capacity {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], f)
	}
	return groups
}

// Study writes a table for each capacity, and the links worth adding.
func Study(w io.Writer, findings []Finding) {
	for _, group := range byCapacity(findings) {
		var rows, advice []string
		for _, f := range group {
			rows = append(rows, fmt.Sprintf("%s\t%d\t%.2f\t%.1f%%\t%.2f\t%.0f%%\t%.1f%%", f.Configuration, f.Links, f.Cost, 100*f.Relative, f.Saving, 100*f.Use, 100*f.Gap))
			if f.Late > 0 {
				rows[len(rows)-1] += fmt.Sprintf("\tleaves %s of forbidden backlog", figures.Number(f.Late))
			}
			var names []string
			for _, link := range f.Add[:min(len(f.Add), 12)] {
				names = append(names, link.Item+" on "+link.Machine)
			}
			if more := len(f.Add) - len(names); more > 0 {
				names = append(names, fmt.Sprint("and ", more, " more"))
			}
			if names != nil && (f.Saving >= 0.005 || f.Late < group[0].Late) {
				advice = append(advice, fmt.Sprintf("  %s saves %.2f for a price of %s: %s", f.Configuration, f.Saving, figures.Number(f.Price), strings.Join(names, ", ")))
			}
		}
		fmt.Fprintf(w, "At %s%% of today's capacity:\n", figures.Number(group[0].Capacity))
		columns(w, "CONFIGURATION\tLINKS\tCOST\tOF DEDICATED\tSAVES\tCAPACITY USE\tGAP", rows)
		if advice == nil {
			advice = []string{"  none"}
		}
		fmt.Fprintf(w, "\nLinks worth adding:\n%s\n\n", strings.Join(advice, "\n"))
	}
}

// StudyChart draws cost against links as SVG, with a line for each capacity through its best configurations.
func StudyChart(w io.Writer, title string, findings []Finding) error {
	const left, top, width, height = 70.0, 50.0, 600.0, 340.0
	byLinks := func(a, b Finding) int { return cmp.Or(a.Links-b.Links, cmp.Compare(a.Cost, b.Cost)) }
	byCost := func(a, b Finding) int { return cmp.Compare(a.Relative, b.Relative) }
	fewest, most := slices.MinFunc(findings, byLinks).Links, slices.MaxFunc(findings, byLinks).Links
	low, high := math.Floor(10*slices.MinFunc(findings, byCost).Relative-0.01)/10, math.Ceil(10*slices.MaxFunc(findings, byCost).Relative)/10
	low = max(low, 0)
	x := func(links int) float64 { return left + width*float64(links-fewest)/float64(max(most-fewest, 1)) }
	y := func(relative float64) float64 { return top + height*(high-relative)/max(high-low, 0.1) }

	var svg strings.Builder
	text := func(x, y float64, style, words string) {
		fmt.Fprintf(&svg, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", x, y, style, html.EscapeString(words))
	}
	svg.WriteString(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 820 450" font-family="sans-serif" font-size="12"><rect width="820" height="450" fill="#fff"/>` + "\n")
	text(left, 26, `font-size="16"`, title+": cost as a share of dedicated machines'")
	text(left+width/2, 435, `text-anchor="middle"`, "links")
	for step := 0.0; step <= 5; step++ {
		value := low + (high-low)*step/5
		fmt.Fprintf(&svg, "<path d=\"M%g %.1fh%g\" stroke=\"#ddd\"/>\n", left, y(value), width)
		text(left-10, y(value)+4, `text-anchor="end"`, fmt.Sprintf("%.0f%%", 100*value))
	}
	for links := fewest; links <= most; links += (most-fewest)/12 + 1 {
		text(x(links), top+height+20, `text-anchor="middle"`, fmt.Sprint(links))
	}
	for i, group := range byCapacity(findings) {
		colour, line, best := []string{"#2563eb", "#c2410c", "#15803d", "#7e22ce", "#a16207", "#0e7490"}[i%6], "", math.Inf(1)
		for _, f := range slices.SortedStableFunc(slices.Values(group), byLinks) {
			fmt.Fprintf(&svg, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"%s\"><title>%s: %.2f</title></circle>\n", x(f.Links), y(f.Relative), colour, f.Configuration, f.Cost)
			if f.Cost <= best {
				line, best = fmt.Sprintf("%s%.1f,%.1f ", line, x(f.Links), y(f.Relative)), f.Cost
			}
			if i == 0 {
				text(x(f.Links)+5, y(f.Relative)-6, fmt.Sprintf(`font-size="10" transform="rotate(-30 %.1f %.1f)"`, x(f.Links), y(f.Relative)), f.Configuration)
			}
		}
		fmt.Fprintf(&svg, "<polyline points=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"2\"/>\n", line, colour)
		text(left+width+40, top+18*float64(i), `fill="`+colour+`"`, figures.Number(group[0].Capacity)+"% capacity")
	}
	_, err := fmt.Fprintf(w, "%s</svg>\n", &svg)
	return err
}
