from concurrent.futures import ThreadPoolExecutor, wait

from service.worker.locks import MemoryBudget


def test_a_jobs_steps_share_its_memory_and_another_job_waits_for_room():
    budget = MemoryBudget(10)

    def step(job, memory):
        with budget.reserve(job, memory):
            return job

    with ThreadPoolExecutor(1) as other:
        with budget.reserve("large", 7):
            assert [step("large", 7), step("small", 3)] == ["large", "small"]
            waiting = other.submit(step, "another", 7)
            assert not wait([waiting], 0.1).done
        assert waiting.result() == "another"
