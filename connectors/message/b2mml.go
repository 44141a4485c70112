package message

import (
	"encoding/xml"
	"fmt"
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

// EncodeB2MML writes a schedule as an ISA-95 OperationsSchedule, with a request for each lot and each load.
func EncodeB2MML(topic string, s plant.Schedule, limit int) ([]kafka.Message, error) {
	area := plant.Key(s.Plant, s.Area)
	return encodeParts(s, limit, func(part *plant.Schedule) (kafka.Message, error) {
		value, err := xml.Marshal(operationsOf(area, part))
		return cloudEvent(topic, area, "b2mml", part, append([]byte(xml.Header), value...), "application/xml"), err
	})
}

func operationsOf(area string, s *plant.Schedule) operationsSchedule {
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
	for _, lot := range s.Lots {
		var segments []segmentRequirement
		if c := lot.Changeover; c != nil && c.Cleaning {
			segments = append(segments, segment(lot.ID, "cleaning", lot.Item, lot.Machine, c.Span))
		} else if c != nil {
			segments = append(segments, segment(lot.ID, "changeover", lot.Item, lot.Machine, c.Span))
		}
		production := segment(lot.ID, "production", lot.Item, lot.Machine, lot.Span, lot)
		if lot.Alloy != "" {
			production.MaterialRequirement = append(production.MaterialRequirement, materialRequirement{ID: lot.ID + "/alloy", MaterialDefinitionID: lot.Alloy, MaterialUse: "Consumed"})
		}
		production.consume(lot.Components)
		add(lot.ID, states[lot.Status], append(segments, production)...)
	}
	for _, load := range s.Loads {
		add(load.ID, states[load.Status], loadSegments(load, s.IsBuffered())...)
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
		s.MaterialRequirement = append(s.MaterialRequirement, materialRequirement{s.ID + "/" + lot.Item, lot.Item, id, "Produced", quantityOf(lot.Quantity, lot.Unit)})
	}
	return s
}

func quantityOf(quantity float64, unit string) []quantityValue {
	return []quantityValue{{QuantityString: strconv.FormatFloat(quantity, 'f', -1, 64), DataType: "decimal", UnitOfMeasure: unit}}
}
