package embedded

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
)

// A journal is a run of records. Each has three little-endian numbers of four bytes, and then its body: the body's length, the
// body's CRC-32C, and the CRC-32C of those two. A body is a run of Redis commands. A command is the number of its words, and
// then each word after its length, with the numbers as varints.
const headBytes = 12

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

func appendCommand(body []byte, command []string) []byte {
	body = binary.AppendUvarint(body, uint64(len(command)))
	for _, word := range command {
		body = append(binary.AppendUvarint(body, uint64(len(word))), word...)
	}
	return body
}

func writeRecord(to io.Writer, body []byte) (int64, error) {
	if len(body) > math.MaxInt32 {
		return 0, errors.New("one write is larger than 2 GiB")
	}
	head := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(len(body))), checksum(body))
	_, err := to.Write(binary.LittleEndian.AppendUint32(head, checksum(head)))
	if err == nil {
		_, err = to.Write(body)
	}
	return int64(headBytes + len(body)), err
}

// openHead gives the length and the checksum of the body that follows some bytes, if they are a record's head.
func openHead(head []byte) (length int64, sum uint32, ok bool) {
	if len(head) < headBytes || checksum(head[:8]) != binary.LittleEndian.Uint32(head[8:]) {
		return 0, 0, false
	}
	return int64(binary.LittleEndian.Uint32(head)), binary.LittleEndian.Uint32(head[4:]), true
}

// readRecords runs each whole record's commands. It returns their size, and that of what is left after them.
// Only the last record can have been torn by a crash, so a whole one among those bytes is an error.
func readRecords(file *os.File, run func(command []string)) (whole, left int64, err error) {
	info, err := file.Stat()
	if err != nil {
		return 0, 0, err
	}
	from := bufio.NewReaderSize(io.NewSectionReader(file, 0, info.Size()), 1<<20)
	for head := make([]byte, headBytes); whole+headBytes <= info.Size(); {
		if _, err := io.ReadFull(from, head); err != nil {
			return 0, 0, err
		}
		length, sum, ok := openHead(head)
		if !ok || whole+headBytes+length > info.Size() {
			break
		}
		body := make([]byte, length)
		if _, err := io.ReadFull(from, body); err != nil {
			return 0, 0, err
		}
		if checksum(body) != sum {
			break
		}
		eachCommand(body, run)
		whole += headBytes + length
	}
	rest, err := io.ReadAll(io.NewSectionReader(file, whole, info.Size()-whole))
	if err == nil && hasRecord(rest) {
		err = fmt.Errorf("it is damaged at byte %d, and was left as it is; restore a backup into a new folder", whole)
	}
	return whole, int64(len(rest)), err
}

func hasRecord(data []byte) bool {
	for ; len(data) >= headBytes; data = data[1:] {
		if length, sum, ok := openHead(data); ok && length <= int64(len(data)-headBytes) && checksum(data[headBytes:headBytes+length]) == sum {
			return true
		}
	}
	return false
}

// eachCommand takes a body whose checksum is right.
func eachCommand(body []byte, run func(command []string)) {
	number := func() uint64 {
		value, size := binary.Uvarint(body)
		body = body[size:]
		return value
	}
	for len(body) > 0 {
		command := make([]string, number())
		for n := range command {
			length := number()
			command[n] = string(body[:length])
			body = body[length:]
		}
		run(command)
	}
}
