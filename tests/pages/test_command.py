"""`caes dashboard` refuses what it cannot serve."""

import socket


def test_a_busy_port_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = cli("dashboard", "--no-browser", "--port", port)
    assert run.code == 1
    assert f"Port {port} is in use" in run.err


def test_a_missing_folder_is_named(cli, tmp_path):
    run = cli("dashboard", "--data", tmp_path / "nowhere")
    assert run.code == 1
    assert "There is no folder" in run.err
