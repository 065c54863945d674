package publish_test

import (
	"fmt"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/spot"
)

func ExampleFilter_Public() {
	station := publish.Station{Call: "W1XYZ", Grid: "FN42hn"}
	live := spot.Spot{Call: "K1ABC", FreqHz: 14075234}
	recorded := spot.Spot{Call: "K1ABC", FreqHz: 14075234, Replayed: true}

	var filter publish.Filter
	fmt.Println(filter.Public(station, publish.Record{Spot: &live}))
	fmt.Println(filter.Public(station, publish.Record{Spot: &recorded}))
	// Output:
	// true
	// false
}
