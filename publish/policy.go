package publish

// Policy says which records a reporter takes, and how to batch them.
type Policy struct {
	// Wants says whether the destination has a use for a record.
	Wants func(Record) bool
}
