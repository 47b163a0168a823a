package build

import (
	"errors"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// TeacherSpec is the long form of a teacher.
type TeacherSpec struct {
	circuit.Teacher
	WiringTable any `key:"wiring" default:"runs of consecutive cells" doc:"with from: a table with a rule and its parameters"`
}

// ShortKey implements schema.Shorthand.
func (TeacherSpec) ShortKey() string { return "from" }

// teacherKeys are those of a plasticity table that are not the rule's.
var teacherKeys = []string{"teacher", "teachers"}

// readTeachers takes them out of a plasticity table.
func (b *Blueprint) readTeachers(path schema.Path, table document.Table, p *circuit.Projection) {
	p.Teachers = map[string]circuit.Teacher{}
	named := b.Decoder.Table(path.To("teachers"), table["teachers"])
	for _, name := range schema.Names(named) {
		b.CheckName(path.To("teachers", name), name)
		if name == learning.PlainTeacher {
			b.Decoder.Add(path.To("teachers", name), "is the key teacher, one level up")
		}
		p.Teachers[name] = b.readTeacher(path.To("teachers", name), named[name])
	}
	if table["teacher"] != nil {
		p.Teachers[learning.PlainTeacher] = b.readTeacher(path.To("teacher"), table["teacher"])
		p.Teacher = p.Teachers[learning.PlainTeacher].From
	}
	for _, key := range teacherKeys {
		delete(table, key)
	}
}

func (b *Blueprint) readTeacher(path schema.Path, raw any) circuit.Teacher {
	var spec TeacherSpec
	b.Decoder.Decode(path, raw, &spec)
	spec.Wiring = b.readWiring(path.To("wiring"), spec.WiringTable,
		func(name string) (circuit.Wiring, error) {
			if name == EdgesRule {
				return nil, errors.New(`give the edges to a projection, ` +
					`and name that as in teacher = { projection = "climbing" }`)
			}
			return findWiring(name)
		})
	return spec.Teacher
}
