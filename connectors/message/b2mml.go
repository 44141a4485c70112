package message

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// The schema fixes the order of each element's children.
type (
	operationsSchedule struct {
		XMLName                           xml.Name `xml:"http://www.mesa.org/xml/B2MML OperationsSchedule"`
		ID                                string
		Description                       string `xml:",omitempty"`
		Version                           int
		PublishedDate, StartTime, EndTime time.Time
		OperationsType, ScheduleState     string
		OperationsRequest                 []operationsRequest
	}
	operationsRequest struct {
		ID                           string
		StartTime, EndTime           time.Time
		OperationsType, RequestState string
		SegmentRequirement           []segmentRequirement
	}
	segmentRequirement struct {
		ID                                                            string
		EarliestStartTime, LatestEndTime                              time.Time
		ProcessSegmentID, OperationsDefinitionID, OperationsSegmentID string
		EquipmentRequirement                                          []equipmentRequirement
		MaterialRequirement                                           []materialRequirement
	}
	equipmentRequirement struct{ ID, EquipmentID string }
	materialRequirement  struct {
		ID, MaterialDefinitionID string
		MaterialLotID            string `xml:",omitempty"`
		MaterialUse              string
		Quantity                 []quantityValue
	}
	quantityValue struct {
		QuantityString, DataType string
		UnitOfMeasure            string `xml:",omitempty"`
	}
)

// EncodeB2MML writes a schedule as an ISA-95 OperationsSchedule, with a request for each work order, and for each other lot and load.
func EncodeB2MML(topic string, s plant.Schedule, limit int) ([]kafka.Message, error) {
	area := plant.Key(s.Plant, s.Area)
	steps := stepsOf(&s)
	return encodeParts(s, limit, func(part *plant.Schedule) (kafka.Message, error) {
		value, err := xml.Marshal(operationsOf(area, part, steps))
		return cloudEvent(topic, area, "b2mml", part, append([]byte(xml.Header), value...), "application/xml"), err
	})
}

// stepsOf has the lots and contents of each work order, in order of time. A part of a schedule has all the steps of its work orders.
func stepsOf(s *plant.Schedule) map[string][]plant.Lot {
	steps, ids := map[string][]plant.Lot{}, map[string]string{}
	for _, w := range s.WorkOrders {
		ids[w.Replaces] = w.ID
		ids[w.ID] = w.ID
	}
	delete(ids, "")
	all := slices.Clip(s.Lots)
	for _, load := range s.Loads {
		for _, lot := range load.Steps() {
			lot.Components = slices.DeleteFunc(slices.Clone(load.Components), func(d plant.Draw) bool { return d.WorkOrder != lot.WorkOrder })
			all = append(all, lot)
		}
	}
	for _, lot := range slices.SortedStableFunc(slices.Values(all), func(a, b plant.Lot) int { return a.Start.Compare(b.Start) }) {
		if id := ids[lot.WorkOrder]; id != "" {
			steps[id] = append(steps[id], lot)
			steps[lot.WorkOrder] = steps[id]
		}
	}
	return steps
}

// lotSegments are a lot's changeover and its production. Those of a step name that as their operations segment, and their lot or load as the material's lot.
func lotSegments(lot plant.Lot) (segments []segmentRequirement) {
	id := lot.ID
	if lot.Step != "" && !strings.HasSuffix(id, "/"+lot.Step) { // a load holds several
		id += "/" + plant.StepID(lot.WorkOrder, lot.Step)
	}
	if c := lot.Changeover; c != nil && c.Cleaning {
		segments = append(segments, segment(id, "cleaning", lot.Item, lot.Machine, c.Span))
	} else if c != nil {
		segments = append(segments, segment(id, "changeover", lot.Item, lot.Machine, c.Span))
	}
	production := segment(id, "production", lot.Item, lot.Machine, lot.Span, lot)
	if lot.Alloy != "" {
		production.MaterialRequirement = append(production.MaterialRequirement, materialRequirement{ID: id + "/alloy", MaterialDefinitionID: lot.Alloy, MaterialUse: "Consumed"})
	}
	production.consume(lot.Components)
	segments = append(segments, production)
	for n := range segments {
		segments[n].OperationsSegmentID = cmp.Or(lot.Step, segments[n].OperationsSegmentID)
	}
	return segments
}

func operationsOf(area string, s *plant.Schedule, steps map[string][]plant.Lot) operationsSchedule {
	document := operationsSchedule{ID: area, Version: s.Version, PublishedDate: s.PlannedAt, StartTime: s.PlannedAt, EndTime: s.HorizonEnd,
		OperationsType: "Production", ScheduleState: "Released"}
	if s.Parts > 1 {
		document.Description = fmt.Sprintf("Part %d of %d", s.Part, s.Parts)
	}
	add := func(id, state string, segments ...segmentRequirement) {
		document.OperationsRequest = append(document.OperationsRequest,
			operationsRequest{id, segments[0].EarliestStartTime, segments[len(segments)-1].LatestEndTime, "Production", state, segments})
	}
	states := map[string]string{plant.Planned: "Waiting", plant.Frozen: "Released", plant.Running: "Running"}
	for _, w := range s.WorkOrders {
		var segments []segmentRequirement
		for _, lot := range steps[w.ID] {
			segments = append(segments, lotSegments(lot)...)
		}
		if segments != nil {
			add(w.ID, states[steps[w.ID][0].Status], segments...)
		}
	}
	for _, lot := range s.Lots {
		if steps[lot.WorkOrder] == nil {
			add(lot.ID, states[lot.Status], lotSegments(lot)...)
		}
	}
	for _, load := range s.Loads {
		if slices.ContainsFunc(load.Contents, func(c plant.Content) bool { return steps[c.WorkOrder] == nil }) {
			add(load.ID, states[load.Status], loadSegments(load, s.IsBuffered())...)
		}
	}
	if document.OperationsRequest == nil { // the schema wants one
		add("none", "Cancelled", segment("none", "idle", "none", "", plant.Span{Start: s.PlannedAt, End: s.PlannedAt}))
	}
	return document
}

// loadSegments has a material for each content, which names its order.
func loadSegments(load plant.Load, tests bool) (segments []segmentRequirement) {
	process := "production"
	if tests {
		process = "burn-in"
	}
	if c := load.Changeover; c != nil {
		segments = append(segments, segment(load.ID, "changeover", "load", load.Machine, c.Span))
	}
	run := segment(load.ID, process, "load", load.Machine, load.Span)
	for _, c := range load.Contents {
		made := materialRequirement{ID: run.ID + "/" + c.Item, MaterialDefinitionID: c.Item, MaterialLotID: load.ID, MaterialUse: "Produced", Quantity: quantityOf(c.Quantity, "")}
		if c.Order != "" {
			made.ID = strings.TrimSuffix(made.ID+"/"+c.Order+"/"+c.Line, "/")
		}
		run.MaterialRequirement = append(run.MaterialRequirement, made)
	}
	run.consume(load.Components)
	return append(segments, run)
}

func (s *segmentRequirement) consume(draws []plant.Draw) {
	for _, draw := range draws {
		s.MaterialRequirement = append(s.MaterialRequirement, materialRequirement{
			ID:                   s.ID + "/" + draw.Item,
			MaterialDefinitionID: draw.Item,
			MaterialUse:          "Consumed",
			Quantity:             quantityOf(draw.Quantity, draw.Unit),
		})
	}
}

func segment(id, process, definition, machine string, span plant.Span, output ...plant.Lot) segmentRequirement {
	s := segmentRequirement{ID: id + "/" + process, EarliestStartTime: span.Start, LatestEndTime: span.End,
		ProcessSegmentID: process, OperationsDefinitionID: definition, OperationsSegmentID: process}
	if machine != "" {
		s.EquipmentRequirement = []equipmentRequirement{{s.ID + "/" + machine, machine}}
	}
	for _, lot := range output {
		s.MaterialRequirement = append(s.MaterialRequirement, materialRequirement{s.ID + "/" + lot.Item, lot.Item, lot.ID, "Produced", quantityOf(lot.Quantity, lot.Unit)})
	}
	return s
}

func quantityOf(quantity float64, unit string) []quantityValue {
	return []quantityValue{{QuantityString: strconv.FormatFloat(quantity, 'f', -1, 64), DataType: "decimal", UnitOfMeasure: unit}}
}
