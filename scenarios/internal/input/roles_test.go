package input

import (
	"fmt"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
)

func TestEachFurtherColumnIsHarmlessOrNamed(t *testing.T) {
	const harmless, warned = "", "warning"
	for _, c := range [][3]string{
		{"spikes", "cell,time_ms,note\n0,1,first\n1,2,second\n", harmless},
		{"spikes", "cell,time_ms,population\n0,1,pons\n1,2,pons\n", harmless},
		{"spikes", "cell,id,time_ms,unit\n0,0,1,ms\n1,1,2,ms\n", harmless},
		{"spikes", "cell,time_ms,amplitude (mV)\n0,1,3\n1,2,4\n", warned},
		{"spikes", "cell,time_ms,unit\n0,1,ms\n1,2,s\n", "gives units"},
		{"spikes", "cell,time_ms,Sweep No\n0,1,1\n1,2,2\n", "several values"},
		{"spikes", "cell,time_ms,count\n0,1,1\n1,2,0\n", "other than once"},
		{"spikes", "cell,time_ms,Ca\n0,1,5\n0,2,6\n0,3,8\n", "look like samples"},
		{"spikes", "cell,time_ms,t\n0,1,5\n", `both "time_ms" and "t"`},
		{"edges", "i,j,w,edge_id\n0,0,1,7\n1,1,1,8\n", harmless},
		{"edges", "i,j,w,distance_um\n0,0,1,7\n1,1,1,8\n", warned},
		{"edges", "i,j,w,lag (s)\n0,0,1,7\n", "may be the delay"},
		{"edges", "i,j,gmax [nS]\n0,0,1\n", "may be the weight"},
		{"edges", "i,j,w,nsyns\n0,0,1,3\n", "other than once"},
		{"edges", "i,j,w,sign\n0,0,1,-1\n", "other than once"},
		{"edges", "i,j,w,target_population\n0,0,1,a\n0,0,1,b\n", "several values"},
		{"edges", "m1,g1,3\nm2,g1,4\n1,2,3\n", "header or data"},
		{"edges", "source,target\n0,1,3,4\n", "names 2 columns"},
		{"positions", "x_um,y_um,depth_um\n0,0,1\n", "may be z"},
		{"course", "time_ms,value,trial\n0,1,1\n5,2,2\n", "several values"},
	} {
		r := reader(t, map[string]string{"data": c[1]})
		var err error
		switch c[0] {
		case "spikes":
			_, err = r.Spikes(SpikesFile{File: "data"}, Cells{Count: 3})
		case "edges":
			_, err = r.Edges(EdgesFile{File: "data"}, threeToThree)
		case "positions":
			_, _, err = r.Positions(PositionsFile{File: "data"})
		default:
			_, _, err = r.TimeCourse(TimeCourseFile{File: "data"}, units.Of(1, units.Hertz))
		}
		if c[2] == harmless || c[2] == warned {
			check.Same(t, c[1], fmt.Sprint(err, r.Decoder.Warnings != nil), fmt.Sprint(nil, c[2] == warned))
		} else {
			check.Fails(t, err, "data", c[2])
		}
	}
}
