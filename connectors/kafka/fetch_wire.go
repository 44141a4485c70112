package kafka

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// fetchRequest reads its reply's bytes itself, because kafka-go drops the time that a broker gives a batch.
type fetchRequest struct {
	*fetch.Request
	clientID string
	version  int16
}

// fetchReply has the broker's time of each batch that has one, by the batch's first offset.
type fetchReply struct {
	*fetch.Response
	appended map[int64]time.Time
}

// largestReply keeps a garbled size from being allocated. It is far above any broker's limit on a batch.
const largestReply = 1 << 28

// Prepare is told the version that the broker and kafka-go share.
func (r *fetchRequest) Prepare(version int16) { r.version = version }

// Required makes kafka-go call RawExchange.
func (r *fetchRequest) Required(map[protocol.ApiKey]int16) bool { return true }

// RawExchange needs no correlation id, since a connection has one request at a time.
func (r *fetchRequest) RawExchange(connection io.ReadWriter) (protocol.Message, error) {
	const sizeLength, correlationLength = 4, 4
	if err := protocol.WriteRequest(connection, r.version, 0, r.clientID, r.Request); err != nil {
		return nil, err
	}
	var size uint32
	if err := binary.Read(connection, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	if size < correlationLength || size > largestReply {
		return nil, errors.New("the reply is garbled")
	}
	frame := make([]byte, sizeLength+size)
	binary.BigEndian.PutUint32(frame, size)
	if _, err := io.ReadFull(connection, frame[sizeLength:]); err != nil {
		return nil, err
	}
	raw := kmsg.FetchResponse{Version: r.version}
	if err := raw.ReadFrom(frame[sizeLength+correlationLength:]); err != nil {
		return nil, err
	}
	_, decoded, err := protocol.ReadResponse(bytes.NewBuffer(frame), protocol.Fetch, r.version)
	if err != nil {
		return nil, err
	}
	return &fetchReply{Response: decoded.(*fetch.Response), appended: appendTimes(&raw)}, nil
}

func appendTimes(reply *kmsg.FetchResponse) map[int64]time.Time {
	const logAppendTime, currentMagic, beforeLength = 1 << 3, 2, 12
	times := map[int64]time.Time{}
	for _, topic := range reply.Topics {
		for _, partition := range topic.Partitions {
			var batch kmsg.RecordBatch
			// The last batch may be cut short, and is then fetched again.
			for rest := partition.RecordBatches; batch.ReadFrom(rest) == nil && batch.Magic == currentMagic; rest = rest[beforeLength+batch.Length:] {
				if batch.Attributes&logAppendTime != 0 {
					times[batch.FirstOffset] = time.UnixMilli(batch.MaxTimestamp).UTC()
				}
			}
		}
	}
	return times
}
