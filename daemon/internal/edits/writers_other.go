//go:build !linux

package edits

func isBeingWritten(string) bool { return false }
