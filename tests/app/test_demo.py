def test_demo_data_runs_the_engine(cli):
    cli.ok("demo-data", "--patients", 2, "--sessions", 2)
    assert [row["code"] for row in cli.json("patients")] == ["DEMO-001", "DEMO-002"]
    sessions = cli.json("history", "--patient", "DEMO-002")
    assert [(s["kind"], s["origin"], s["trials"]) for s in sessions] == [
        ("screening", "simulated", 40),
        ("visit", "simulated", 36),
    ]
    assert "no patient with the code DEMO-003" in cli.refused("history", "--patient", "DEMO-003")
