package input

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

func (r *Reader) isPhy(name string) bool {
	sorterFile := func(file string) bool { return file == "params.py" || file == "spike_times.npy" }
	return r.Folder.IsFolder(name) && r.filesIn(name, sorterFile) != nil
}

// readPhy reads the folder of a spike sorter: each spike's sample and cluster, and maybe the clusters' labels.
func (r *Reader) readPhy(spec SpikesFile, population Cells) ([]cells.Spike, error) {
	r.idleLayout(spec.Layout, true, true)
	r.idle(spec.TimeUnit != "", "time_unit", "on a Phy folder, whose params.py gives the sample_rate")
	r.idle(spec.TrialLength > 0, "trial_length", "on a Phy folder")
	rate, err := r.sampleRate(spec.File)
	if err != nil {
		return nil, err
	}
	samples, clusters, err := r.sortedSpikes(spec.File)
	if err != nil {
		return nil, err
	}
	times, badTime := scaled(samples, 0, 1000/rate)
	c, badCluster := readCellColumn(clusters, 0, Cells{Count: population.Count})
	labels, badLabel := r.clusterLabels(spec.File)
	if err := cmp.Or(badTime, badCluster, badLabel); err != nil {
		return nil, err
	}
	if c.numbers == nil {
		return nil, clusters.Fault(0, 0, "clusters go by number")
	}
	kept, err := r.keptClusters(spec, c.numbers, labels)
	if err != nil {
		return nil, err
	}
	cellOf, err := cellsOfClusters(spec, kept, population.Count)
	if err != nil {
		return nil, err
	}
	var spikes []cells.Spike
	for row, cluster := range c.numbers {
		cell, wanted := cellOf[cluster]
		if !wanted {
			continue
		}
		time, err := r.onGrid(times[row], spec.Round)
		if err != nil {
			return nil, samples.Fault(row, 0, "%v", err)
		}
		spikes = append(spikes, cells.Spike{Cell: cell, Time: time})
	}
	return spikes, nil
}

var sampleRateForm = regexp.MustCompile(`(?m)^\s*sample_rate\s*=\s*([\d.eE+]+)\s*(#.*)?$`)

func (r *Reader) sampleRate(folder string) (float64, error) {
	data, err := r.Folder.Read(filepath.Join(folder, "params.py"))
	if err != nil {
		return 0, fmt.Errorf("the folder is read as Phy's, but %w", err)
	}
	text, _ := datafile.Text(data)
	if found := sampleRateForm.FindStringSubmatch(text); found != nil {
		if rate, _ := strconv.ParseFloat(found[1], 64); rate > 0 {
			return rate, nil
		}
	}
	return 0, fmt.Errorf("%s: params.py gives no sample_rate", folder)
}

func (r *Reader) sortedSpikes(folder string) (samples, clusters *datafile.Table, err error) {
	read := func(name string) (*datafile.Table, error) {
		return r.Folder.Table(filepath.Join(folder, name), datafile.Layout{}, nil)
	}
	if samples, err = read("spike_times.npy"); err != nil {
		return nil, nil, err
	}
	clusters, err = read("spike_clusters.npy")
	if errors.Is(err, fs.ErrNotExist) { // not yet curated
		clusters, err = read("spike_templates.npy")
	}
	if err != nil {
		return nil, nil, err
	}
	if samples.Width != 1 || clusters.Width != 1 || samples.Rows != clusters.Rows {
		return nil, nil, fmt.Errorf("%s: its times and clusters must be single columns of one length", folder)
	}
	for row := range samples.Rows {
		if x, _ := samples.Number(row, 0); x != math.Trunc(x) {
			return nil, nil, samples.Fault(row, 0, "%v is not the number of a sample; if these are seconds, "+
				"multiply them by the sample_rate", x)
		}
	}
	return samples, clusters, nil
}

// clusterLabels reads what the curator made of each cluster. A folder need not say.
func (r *Reader) clusterLabels(folder string) (map[int]string, error) {
	t, err := r.Folder.Table(filepath.Join(folder, "cluster_group.tsv"), datafile.Layout{}, []string{"clusterid"})
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, datafile.ErrNoRows) {
		return nil, nil
	}
	labels := map[int]string{}
	for row := 0; err == nil && t.Width > 1 && row < t.Rows; row++ {
		var cluster float64
		cluster, err = t.Number(row, 0)
		labels[int(cluster)] = t.Field(row, 1)
	}
	return labels, err
}

// keptClusters lists, ascending, the clusters of the wanted groups.
func (r *Reader) keptClusters(spec SpikesFile, ofSpikes []int, labels map[int]string) (kept []int, err error) {
	known := map[string]bool{"good": true, "mua": true, "noise": true, "unsorted": true}
	for _, cluster := range slices.Compact(slices.Sorted(slices.Values(ofSpikes))) {
		label := cmp.Or(labels[cluster], "unsorted")
		known[label] = true
		if spec.Groups == nil && label == "noise" {
			r.warn("groups", `cluster %d of %s is labelled noise, but is played as a cell; groups = ["good", "mua", `+
				`"unsorted"] leaves such out`, cluster, spec.File)
		}
		if spec.Groups == nil || slices.Contains(spec.Groups, label) {
			kept = append(kept, cluster)
		}
	}
	for _, group := range spec.Groups {
		if !known[group] {
			return nil, schema.Fault("groups", "%s", schema.Unknown("group", group, schema.Names(known)))
		}
	}
	if kept == nil && len(ofSpikes) > 0 {
		return nil, schema.Fault("groups", "leaves no cluster of %s", spec.File)
	}
	return kept, nil
}

// cellsOfClusters lets each cluster be the cell of its own number, if there are cells enough. Sorting leaves
// gaps in the numbers, so otherwise the clusters fill the cells in ascending order.
func cellsOfClusters(spec SpikesFile, clusters []int, count int) (map[int]int, error) {
	first := *cmp.Or(spec.FirstCell, new(0))
	byNumber := len(clusters) == 0 || clusters[0] >= first && clusters[len(clusters)-1] < first+count
	if !byNumber && (spec.FirstCell != nil || len(clusters) > count) {
		return nil, fmt.Errorf("%s has %d clusters, numbered %d to %d, but the cells are %d to %d; "+
			"set count = %[2]d and no first_cell",
			spec.File, len(clusters), clusters[0], clusters[len(clusters)-1], first, first+count-1)
	}
	cellOf := map[int]int{}
	for rank, cluster := range clusters {
		cellOf[cluster] = rank
		if byNumber {
			cellOf[cluster] = cluster - first
		}
	}
	return cellOf, nil
}
