package cli

import "errors"

type reportFlags struct {
	output string
	force  bool
}

func (c *console) writeReport(string, reportFlags) error { return errors.New("no reports yet") }
