package web

import (
	"encoding/json"
	"net/http"
)

func routes(station Station) http.Handler {
	mux := http.NewServeMux()
	for path, handler := range station.Routes {
		mux.Handle(path, handler)
	}
	return mux
}

func refuse(w http.ResponseWriter, status int, reason string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": reason})
}
