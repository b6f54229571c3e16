package main

import "testing"

func TestDesignedCodeSavesASymbol(t *testing.T) {
	d := document(t, "simulate --code designed --k 4 --loss 0.5 --seed 1")
	if d.Measured.CI95[1] > d.Theory.STRLFCMeanTau-1 {
		t.Errorf("the interval is %v, against %v for ST-RLFC", d.Measured.CI95, d.Theory.STRLFCMeanTau)
	}
}

func TestDesignPrintsItsGainAndItsParities(t *testing.T) {
	invoke("design --k 3 --loss 10%").says(t, 0, "designed, exact", "3.3518", "92%", "Parities 7")
}

func TestSweepTakesDesignedCodes(t *testing.T) {
	invoke("sweep --code designed,st-rlfc --k 2,3 --messages 500 --seed 1 --check").says(t, 0, "designed 3")
}
