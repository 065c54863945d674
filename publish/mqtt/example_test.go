package mqtt_test

import (
	"fmt"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/mqtt"
)

func ExampleConfig_Validate() {
	station := publish.Station{Call: "W1XYZ"}
	fmt.Println((&mqtt.Config{URL: "tls://broker.example", Username: "shack", Password: "secret"}).Validate(station))
	fmt.Println((&mqtt.Config{URL: "tls://broker.example", Password: "secret"}).Validate(station))
	// Output:
	// <nil>
	// mqtt.username is missing, and MQTT sends no password without one: add it
}
