package erasure

import "github.com/st-rlfc/vlsf/internal/kernel/gf256"

// rowUnit is the multiple to which rows of bytes are padded, so that the kernels take them whole.
const rowUnit = 32

// gatherBytes overwrites dst with the coefficients of v at the given indices, and then zeros.
func gatherBytes(dst []byte, v []uint64, indices []int) {
	for j, i := range indices {
		dst[j] = gf256.Coefficient(v, i)
	}
	clear(dst[len(indices):])
}

// byteEchelon is independent vectors over GF(256). A row's pivot is its first nonzero element, which is 1.
type byteEchelon struct {
	width   int
	isPivot []bool // by column
	rows    []byte // by pivot; the other rows hold stale bytes
	vector  []byte // the next one to add
}

func (e *byteEchelon) reset(columns int) {
	e.width = roundUp(columns, rowUnit)
	e.isPivot = resized(e.isPivot, columns)
	e.rows = resized(e.rows, columns*e.width)
	e.vector = resized(e.vector, e.width)
	clear(e.isPivot)
}

// add keeps e.vector, and reports true, unless it lies in the span of the rows.
func (e *byteEchelon) add() bool {
	for column, isPivot := range e.isPivot {
		from := column &^ (rowUnit - 1)
		v, row := e.vector[from:], e.rows[column*e.width:][from:e.width]
		switch c := e.vector[column]; {
		case isPivot:
			gf256.AddMultiple(v, c, row)
		case c != 0:
			gf256.SetMultiple(row, gf256.Inverse(c), v)
			e.isPivot[column] = true
			return true
		}
	}
	return false
}

// invertBytes runs Gauss–Jordan elimination on the rows of an invertible matrix over
// GF(256), each followed by that row of the identity. The inverse takes the identity's place.
func invertBytes(system []byte, width int) {
	rows := len(system) / width
	for column := range rows {
		from := column &^ (rowUnit - 1) // The pivot row is zero before its column.
		row := func(i int) []byte { return system[i*width:][from:width] }
		pivot, at := row(column), column-from
		for below := column + 1; pivot[at] == 0; below++ {
			gf256.AddMultiple(pivot, 1, row(below))
		}
		gf256.SetMultiple(pivot, gf256.Inverse(pivot[at]), pivot)
		for i := range rows {
			if i != column {
				gf256.AddMultiple(row(i), row(i)[at], pivot)
			}
		}
	}
}
