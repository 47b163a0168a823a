package summary

import (
	"errors"

	"github.com/vermis/vermis/recordings"
)

// Salvage passes every whole selected record to take. It reads past damage, and returns what kept
// the recording from being whole.
func Salvage(reader *recordings.Reader, selection recordings.Selection,
	take func(recordings.Record) error) (faults []string, err error) {
	for record, err := range reader.Records(selection) {
		switch {
		case errors.Is(err, recordings.ErrDamaged) || errors.Is(err, recordings.ErrIncomplete):
			faults = append(faults, err.Error())
		case err != nil:
			return faults, err
		default:
			if err := take(record); err != nil {
				return faults, err
			}
		}
	}
	return faults, nil
}
