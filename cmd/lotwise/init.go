package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"github.com/lotwise/lotwise/examples"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/planner"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "init DIR | FILE.xlsx", Short: "Write a starter plant, with made-up data", Args: cobra.ExactArgs(1)}
	names := strings.Join(planner.Names(), ", ")
	chosen := cmd.Flags().String("planner", "lots", "one of "+names)
	stages := cmd.Flags().Bool("stages", false, "a plant with components, purchases and a shared crew")
	cmd.MarkFlagsMutuallyExclusive("planner", "stages")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := args[0]
		folder := *chosen
		if *stages {
			folder = "furniture"
		}
		example, err := fs.Sub(examples.Files, folder)
		if err != nil || !slices.Contains(planner.Names(), *chosen) {
			return fmt.Errorf("--planner: %q is not one of %s", *chosen, names)
		}
		if entries, err := os.ReadDir(path); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s exists, and is not an empty folder", path)
		}
		if strings.EqualFold(filepath.Ext(path), ".xlsx") {
			err = writeFile(cmd, path, func(w io.Writer) error { return writeWorkbook(w, example) })
		} else {
			err = os.CopyFS(path, example)
		}
		if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "%s is a plant with made-up data. Put in your own, and run: lotwise plan %[1]s\n", path)
		}
		return err
	}
	return cmd
}

func writeWorkbook(w io.Writer, example fs.FS) error {
	var settings struct {
		Site  map[string]string   `yaml:",inline"`
		Areas []map[string]string `yaml:"areas"`
	}
	text, err := fs.ReadFile(example, "plant.yaml")
	if err = errors.Join(err, yaml.Unmarshal(text, &settings)); err != nil {
		return err
	}
	sheets := []report.Sheet{settingsSheet("plant", "plant", settings.Site), settingsSheet("areas", "id", settings.Areas...)}
	names, err := fs.Glob(example, "*.csv")
	for _, name := range names {
		text, readErr := fs.ReadFile(example, name)
		rows, csvErr := csv.NewReader(bytes.NewReader(text)).ReadAll()
		sheets, err = append(sheets, sheetOf(strings.TrimSuffix(name, ".csv"), rows...)), errors.Join(err, readErr, csvErr)
	}
	return errors.Join(err, report.Workbook(w, sheets...))
}

// settingsSheet has the columns of the first record.
func settingsSheet(name, first string, records ...map[string]string) report.Sheet {
	header := append([]string{first}, slices.DeleteFunc(slices.Sorted(maps.Keys(records[0])), func(key string) bool { return key == first })...)
	rows := [][]string{header}
	for _, fields := range records {
		values := make([]string, len(header))
		for i, key := range header {
			values[i] = fields[key]
		}
		rows = append(rows, values)
	}
	return sheetOf(name, rows...)
}

func sheetOf(name string, rows ...[]string) report.Sheet {
	sheet := report.Sheet{Name: name, Rows: make([][]any, len(rows))}
	for r, row := range rows {
		sheet.Rows[r] = make([]any, len(row))
		for c, text := range row {
			if number, err := strconv.ParseFloat(text, 64); err == nil {
				sheet.Rows[r][c] = number
			} else if text != "" {
				sheet.Rows[r][c] = text
			}
		}
	}
	return sheet
}
