module github.com/st-rlfc/vlsf

go 1.26.0
