// java Margin URL KEY: the demo's margin, and as a job its margin under another rate curve.
import java.util.List;
import org.openapitools.client.ApiClient;
import org.openapitools.client.api.JobsApi;
import org.openapitools.client.api.MarginApi;
import org.openapitools.client.model.*;

public class Margin {
    public static void main(String[] arguments) throws Exception {
        ApiClient client = new ApiClient();
        client.updateBaseUri(arguments[0]);
        client.setRequestInterceptor(request -> request.header("Authorization", "Bearer " + arguments[1]));
        MarginApi margins = new MarginApi(client);
        JobsApi jobs = new JobsApi(client);

        MarginRequest book = margins.getDemo(null).getRequest();
        MarginAnswer first = margins.initialMargin(book);

        var curve = List.of(new CurvePoint().time(0.5).rate(0.03), new CurvePoint().time(2).rate(0.05));
        MarginRequest later = new MarginRequest()
            .matricesId(first.getMatricesId())
            .portfolios(book.getPortfolios())
            .updates(new Updates().rate(curve));
        var request = new MarginJobRequest().kind(MarginJobRequest.KindEnum.MARGIN).request(later);
        String id = jobs.submitJob(new JobRequest(request)).getId();
        MarginJob job = jobs.getJob(id).getMarginJob();
        for (int polls = 0; polls < 2400 && job.getResult() == null && job.getError() == null; polls++) {
            Thread.sleep(100);
            job = jobs.getJob(id).getMarginJob();
        }
        System.out.println(List.of(
            first.getResults().get(0).getInitialMargin(), job.getResult().getResults().get(0).getInitialMargin()));
    }
}
