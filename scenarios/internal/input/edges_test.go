package input

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/snapshot"
)

// npy writes an array as NumPy does.
func npy[T float64 | int64](values []T, shape ...int) string {
	dtype := map[bool]string{true: "<f8", false: "<i8"}[T(1)/2 > 0]
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s,), }\n", dtype,
		strings.Trim(strings.ReplaceAll(fmt.Sprint(shape), " ", ","), "[]"))
	return fmt.Sprintf("\x93NUMPY\x01\x00%c\x00%s%s", len(header), header, snapshot.Bytes(values))
}

func npz(t *testing.T, arrays map[string]string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, array := range arrays {
		check.Must(io.WriteString(check.Must(archive.Create(name+".npy"))(t), array))(t)
	}
	check.Must(0, archive.Close())(t)
	return data.String()
}

// form is one way to write some wiring down, with the keys that it needs.
type form struct {
	data string
	spec EdgesFile
}

const sources, targets = 7, 5

// wiringForms writes a matrix of weights in nS in every form that is read.
func wiringForms(t *testing.T, matrix []float64) map[string]form {
	var pre, post, rowStarts []int64
	var weights, triples, transposed []float64
	lines := func(header string, line func(i int) string) string {
		for i := range weights {
			header += line(i) + "\n"
		}
		return header
	}
	dense, labelled := "", ",t0,t1,t2,t3,t4\n"
	for s := range sources {
		rowStarts = append(rowStarts, int64(len(weights)))
		row := strings.Trim(strings.ReplaceAll(fmt.Sprint(matrix[s*targets:][:targets]), " ", ","), "[]") + "\n"
		dense, labelled = dense+row, labelled+fmt.Sprint("s", s, ",", row)
		for target, w := range matrix[s*targets:][:targets] {
			if w != 0 {
				pre, post, weights = append(pre, int64(s)), append(post, int64(target)), append(weights, w)
				triples = append(triples, float64(s), float64(target), w)
			}
		}
	}
	for i := range matrix {
		transposed = append(transposed, matrix[i%sources*targets+i/sources])
	}
	n, nS := len(weights), EdgesFile{WeightUnit: "nS"}
	scipy := func(format string, arrays map[string]string) form {
		arrays["format"] = strings.Replace(npy([]int64{}), "<i8", "|S3", 1) + format
		arrays["shape"], arrays["data"] = npy([]int64{sources, targets}, 2), npy(weights, n)
		return form{npz(t, arrays), nS}
	}
	forms := map[string]form{
		"R": {lines(`"pre" "post" "weight_nS"`+"\n",
			func(i int) string { return fmt.Sprintf(`"%d" %d %d %v`, i+1, pre[i], post[i], weights[i]) }), EdgesFile{}},
		"pandas": {lines(",source,target,w [nS],note\n",
			func(i int) string { return fmt.Sprint(i, ",", pre[i], ",", post[i], ",", weights[i], ",", i) }), EdgesFile{}},
		"PyNN": {lines("# columns = ['i', 'j', 'weight']\n",
			func(i int) string { return fmt.Sprintf("%d.0\t%d.0\t%v", pre[i], post[i], weights[i]/1000) }),
			EdgesFile{WeightUnit: "uS"}},
		"NEST": {lines("source target weight\n",
			func(i int) string { return fmt.Sprint(pre[i]+1, post[i]+8, weights[i]) }),
			EdgesFile{FirstSource: new(1), FirstTarget: new(8), WeightUnit: "nS"}},
		"two bases": {lines("from (from 1),to (from 0),weight (0.5 nS)\n",
			func(i int) string { return fmt.Sprint(pre[i]+1, ",", post[i], ",", 2*weights[i]) }), EdgesFile{}},
		"long ids": {lines("pre_root_id,post_root_id,weight\n",
			func(i int) string { return fmt.Sprint(pre[i]+7e17, ",", post[i]+8e17, ",", weights[i]) }), nS},
		"among others": {lines("type,i,j,w\ngap,0,0,9\n", func(i int) string {
			return fmt.Sprint("chemical,", pre[i], ",", post[i], ",", weights[i])
		}),
			EdgesFile{WeightUnit: "nS", Layout: datafile.Layout{Where: map[string]any{"type": "chemical"}}}},
		"Matrix Market": {lines(fmt.Sprintln("%%"+"MatrixMarket matrix coordinate real general\n% a note\n", sources,
			targets, n), func(i int) string { return fmt.Sprint(pre[i]+1, post[i]+1, weights[i]) }), nS},
		".npy list": {npy(triples, n, 3),
			EdgesFile{WeightUnit: "nS", Layout: datafile.Layout{Columns: []string{"source", "target", "weight"}}}},
		".npz columns": {npz(t,
			map[string]string{"source": npy(pre, n), "target": npy(post, n), "weight_nS": npy(weights, n)}), EdgesFile{}},
		".npy matrix":     {npy(matrix, sources, targets), nS},
		"transposed":      {npy(transposed, targets, sources), EdgesFile{WeightUnit: "nS", Rows: "target"}},
		"text matrix":     {dense, nS},
		"labelled matrix": {labelled, EdgesFile{WeightUnit: "nS", Rows: "source"}},
		"coo":             scipy("coo", map[string]string{"row": npy(pre, n), "col": npy(post, n)}),
		"csr": scipy("csr",
			map[string]string{"indptr": npy(append(rowStarts, int64(n)), sources+1), "indices": npy(post, n)}),
	}
	for name, data := range savedForms(t, lines("source,target,weight (nS)\n", func(i int) string {
		return fmt.Sprint(pre[i], ",", post[i], ",", weights[i])
	})) {
		forms[name] = form{data, EdgesFile{}}
	}
	return forms
}

func TestWiringIsTheSameInEveryForm(t *testing.T) {
	use := EdgeUse{From: Cells{Name: "a", Count: sources}, To: Cells{Name: "b", Count: targets}, Weights: true,
		Delays: true, OntoSpiking: true}
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		want := make([]float64, sources*targets)
		for i := range want {
			if i/targets%targets == i%targets || random.IntN(3) == 0 { // every cell has a synapse, as names need
				want[i] = float64(1+random.IntN(40)) / 4
			}
		}
		for name, form := range wiringForms(t, want) {
			r := reader(t, map[string]string{"data": form.data})
			form.spec.File = "data"
			list, err := r.Edges(form.spec, use)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			NumberCells([]*EdgeList{list})
			got := make([]float64, len(want))
			for i, w := range list.Weights {
				got[list.Sources[i]*targets+list.Targets[i]] += float64(w)
			}
			check.Same(t, name, fmt.Sprint(got, list.WeightUnit, list.Err, r.Decoder.Warnings.Err()),
				fmt.Sprint(want, "nS<nil> <nil>"))
		}
	}
}

func TestASymmetricMatrixMarketFileGetsItsOtherHalf(t *testing.T) {
	r := reader(t, map[string]string{"w": "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 3\n"})
	check.Same(t, "edges", check.Must(r.Edges(EdgesFile{File: "w"}, threeToThree))(t).Edges, "&{[1 0 2] [0 1 2] [] []}")
}

func TestDelaysAreRoundedOnRequest(t *testing.T) {
	r := reader(t, map[string]string{"w": "i,j,delay_ms\n0,0,1.23\n1,1,0.87\n2,2,0\n"})
	use := threeToThree
	use.OntoSpiking = true
	check.Same(t, "delays", fmt.Sprintf("%.3f", check.Must(r.Edges(EdgesFile{File: "w", Round: true}, use))(t).Delays),
		"[1.200 0.900 0.100]")
}
