package store

import "database/sql"

// querySchemaV1 holds what queries need beside the rows themselves.
const querySchemaV1 = ``

// sealBlocks ends each transaction that inserted or deleted spots or noise.
func sealBlocks(*sql.Tx) error { return nil }
