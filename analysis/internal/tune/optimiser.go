package tune

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"
)

// spread returns points in the unit cube, one in each slice of every dimension.
func spread(points, dimensions int, source rand.Source) (places [][]float64) {
	batch := mat.NewDense(points, dimensions, nil)
	samplemv.LatinHypercube{Q: distmv.NewUnitUniform(dimensions, source), Src: source}.Sample(batch)
	for i := range points {
		places = append(places, batch.RawRowView(i))
	}
	return places
}

// fold reflects a point into the unit cube.
func fold(x []float64) (place []float64) {
	for _, value := range x {
		place = append(place, math.Abs(math.Remainder(value, 2)))
	}
	return place
}

// evolve runs some generations of CMA-ES around a point. rank gets a whole generation at once, so that its members can run in
// parallel and their order never depends on timing. It returns each one's rank, or nil to stop.
func evolve(centre []float64, step float64, population, generations int, source rand.Source, rank func([][]float64) []float64) {
	dimensions := len(centre)
	covariance := mat.NewSymDense(dimensions, nil)
	for i := range dimensions {
		covariance.SetSym(i, i, step*step)
	}
	method := &optimize.CmaEsChol{InitStepSize: 1, InitCholesky: &mat.Cholesky{}, Population: population, Src: source, ForgetBest: true}
	method.InitCholesky.Factorize(covariance)
	tasks := make([]optimize.Task, method.Init(dimensions, population))
	for i := range tasks {
		tasks[i].Location = &optimize.Location{X: append([]float64(nil), centre...)}
	}
	asked, answers := make(chan optimize.Task, population+1), make(chan optimize.Task, population+1)
	go method.Run(asked, answers, tasks)
	defer func() {
		answers <- optimize.Task{Op: optimize.PostIteration}
		close(answers)
		for range asked { // until the method has ended
		}
	}()
	for range generations {
		members, places := make([]optimize.Task, population), make([][]float64, population)
		for i := range members {
			members[i] = <-asked
			places[i] = fold(members[i].X)
		}
		ranks := rank(places)
		if ranks == nil {
			return
		}
		for i, member := range members {
			member.F = ranks[i]
			answers <- member
		}
		ended := <-asked
		if ended.Op != optimize.MajorIteration {
			return
		}
		answers <- ended
	}
}
