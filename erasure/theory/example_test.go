package theory_test

import (
	"fmt"
	"log"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
)

func Example() {
	const k, p = 8, 0.5
	converse := theory.ConverseK(k, p)
	systematic := theory.STRLFC(k, p)
	plain := theory.Devassy(k, p)
	fmt.Printf("converse %.3f, ST-RLFC %.3f, RLFC %.3f\n", converse, systematic, plain)

	tau, err := theory.New(erasure.Code{K: k}, channel.Independent(p))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("999 messages in 1,000 end by", tau.Quantile(0.999))
	// Output:
	// converse 16.000, ST-RLFC 18.950, RLFC 19.131
	// 999 messages in 1,000 end by 43
}
