// go run margin.go URL KEY: the demo's margin, and as a job its margin under another rate curve.
package main

import (
	"clearrisk"
	"context"
	"fmt"
	"net/http"
	"os"
	"time"
)

func must[T any](answer T, _ *http.Response, err error) T {
	if err != nil {
		panic(err)
	}
	return answer
}

func main() {
	configuration := clearrisk.NewConfiguration()
	configuration.Servers = clearrisk.ServerConfigurations{{URL: os.Args[1]}}
	client := clearrisk.NewAPIClient(configuration)
	caller := context.WithValue(context.Background(), clearrisk.ContextAccessToken, os.Args[2])

	book := must(client.MarginAPI.GetDemo(caller).Execute()).Request
	first := must(client.MarginAPI.InitialMargin(caller).MarginRequest(book).Execute())

	updates := clearrisk.NewUpdates()
	updates.SetRate([]clearrisk.CurvePoint{{Time: 0.5, Rate: 0.03}, {Time: 2, Rate: 0.05}})
	later := clearrisk.NewMarginRequest(book.Portfolios)
	later.SetMatricesId(first.MatricesId)
	later.SetUpdates(*updates)
	request := clearrisk.MarginJobRequestAsJobRequest(clearrisk.NewMarginJobRequest("margin", *later))
	id := must(client.JobsAPI.SubmitJob(caller).JobRequest(request).Execute()).Id
	job := must(client.JobsAPI.GetJob(caller, id).Execute()).MarginJob
	for polls := 0; polls < 2400 && (job.Status == "queued" || job.Status == "running"); polls++ {
		time.Sleep(100 * time.Millisecond)
		job = must(client.JobsAPI.GetJob(caller, id).Execute()).MarginJob
	}
	fmt.Printf("[%v, %v]\n", first.Results[0].InitialMargin, job.GetResult().Results[0].InitialMargin)
}
