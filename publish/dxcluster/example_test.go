package dxcluster_test

import (
	"fmt"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/dxcluster"
)

// A cluster passes spots on, so it is not served under a placeholder call.
func ExampleConfig_Validate() {
	config := dxcluster.Config{Listen: "127.0.0.1:7300"}
	fmt.Println(config.Validate(publish.Station{Call: "W1XYZ", Grid: "FN42"}))
	fmt.Println(config.Validate(publish.Station{Call: "N0CALL", Grid: "FN42"}))
	// Output:
	// <nil>
	// [dxcluster] reports in public, and station.call is "N0CALL": write your own call, or remove the section
}
