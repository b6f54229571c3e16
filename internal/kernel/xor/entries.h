// ENTRIES visits the entries 1 to 31 of a table in Gray-code order. Each then differs from
// the last by one of the table's five symbols, which the macros A to E add.
#define ENTRIES(A, B, C, D, E) \
	A(1); B(3); A(2); C(6); A(7); B(5); A(4); D(12); \
	A(13); B(15); A(14); C(10); A(11); B(9); A(8); E(24); \
	A(25); B(27); A(26); C(30); A(31); B(29); A(28); D(20); \
	A(21); B(23); A(22); C(18); A(19); B(17); A(16)
