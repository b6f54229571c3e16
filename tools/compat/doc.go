// Package compat holds the tests that set the current program beside a released
// one. They see both from outside, as a user's script would. .ci/compat builds the
// two programs and runs the tests.
package compat
