package spot_test

import (
	"fmt"
	"time"

	"github.com/bandskim/bandskim/spot"
)

func ExampleAtlas() {
	var atlas spot.Atlas
	for _, s := range []spot.Spot{
		{Message: "CQ K1ABC FN42", Call: "K1ABC", Grid: "FN42", StationGrid: "JN88df"},
		{Message: "W9XYZ K1ABC -12", Call: "K1ABC", StationGrid: "JN88df"},
	} {
		atlas.Locate(&s)
		fmt.Println(s.Country, s.Continent, s.Grid, *s.Km, s.GridRecalled)
	}
	// Output:
	// United States of America NA FN42 6471 false
	// United States of America NA FN42 6471 true
}

func ExamplePosition_Path() {
	here, _ := spot.ParseGrid("JN88")
	there, _ := spot.ParseGrid("FN42fo")
	km, azimuth := here.Path(there)
	fmt.Printf("%.0f km at %.0f°\n", km, azimuth)
	// Output: 6528 km at 301°
}

func ExamplePosition_SunElevation() {
	greenwich := spot.Position{Lat: 51.48}
	fmt.Printf("%.0f°\n", greenwich.SunElevation(time.Date(2024, 6, 20, 12, 0, 0, 0, time.UTC)))
	// Output: 62°
}

func ExampleCountries_Lookup() {
	country, _ := spot.BuiltinCountries().Lookup("EA8/K1ABC")
	fmt.Println(country.Name, country.Continent)
	// Output: Canary Islands AF
}
