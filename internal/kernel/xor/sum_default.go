//go:build purego || !(amd64 || arm64)

package xor

func kernels() []kernel { return []kernel{portable} }
