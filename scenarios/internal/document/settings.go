package document

import (
	"regexp"

	"github.com/vermis/vermis/internal/schema"
)

// A setting is a value with a name. It is put wherever that name stands as "$name", also in a calculation
// such as "= 2 * $name".

var settingForm = regexp.MustCompile(`^\$[\pL_][\pL\d_-]*$`)

// rewrite replaces every text inside a value by what change returns.
func rewrite(path schema.Path, value any, change func(schema.Path, string) any) any {
	switch value := value.(type) {
	case string:
		return change(path, value)
	case Table:
		for _, key := range schema.Names(value) {
			value[key] = rewrite(path.To(key), value[key], change)
		}
	case []any:
		for i := range value {
			value[i] = rewrite(path.Item(i), value[i], change)
		}
	}
	return value
}

// Substitute puts each setting's value where its name stands as "$name", and does the calculations. Other names are left.
func Substitute(value any, settings Table) any {
	return rewrite(nil, SubstituteNames(value, settings), func(_ schema.Path, text string) any {
		if !isCalculation(text) {
			return text
		}
		if value, err := calculate(text, settings); err == nil {
			return value
		}
		return fillIn(text, settings)
	})
}

// SubstituteNames leaves calculations for later. The values of an axis need that, as other axes may set their settings.
func SubstituteNames(value any, settings Table) any {
	return rewrite(nil, value, func(_ schema.Path, text string) any {
		if settingForm.MatchString(text) && settings[text[1:]] != nil {
			return Copy(settings[text[1:]])
		}
		return text
	})
}

// RefuseSettings notes each "$name" that is left after substitution.
func RefuseSettings(problems *schema.Problems, path schema.Path, value any, settings Table) {
	rewrite(path, value, func(path schema.Path, text string) any {
		if settingForm.MatchString(text) {
			problems.Add(path, "%s", schema.Unknown("setting", text[1:], schema.Names(settings)))
		} else if isCalculation(text) {
			_, err := calculate(text, settings)
			problems.Merge(path, err)
		}
		return text
	})
}

// RefuseUnused notes each setting whose name stands nowhere within a value.
func RefuseUnused(problems *schema.Problems, path schema.Path, settings Table, within any) {
	used := map[string]bool{}
	rewrite(nil, Copy([]any{within, calculationsAmong(settings)}), func(_ schema.Path, text string) any {
		used[text] = true
		for _, name := range settingInCalculation.FindAllString(text, -1) {
			used[name] = used[name] || isCalculation(text)
		}
		return text
	})
	for _, name := range schema.Names(settings) {
		if !used["$"+name] {
			problems.Add(path.To(name), `is never used; write "$%s" where its value belongs`, name)
		}
	}
}
