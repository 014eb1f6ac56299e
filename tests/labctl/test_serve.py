import json
import signal
import socket
import subprocess
import sys

import pytest
import pyvisa

import labctl
from instruments import LinkError, Sweep, connect

BENCH = """
[instruments.vna]
driver = "keysight-pna"
resource = "TCPIP::vna.example::5025::SOCKET"
[instruments.rotator]
driver = "rotctld"
resource = "simulated"
[range]
distance = "3 m"
"""


@pytest.fixture
def bench(tmp_path):
    (tmp_path / "bench.toml").write_text(BENCH, encoding="utf-8")
    return tmp_path / "bench.toml"


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.slow
def test_a_plain_pyvisa_script_measures_the_served_dipole(bench):
    # A test run that was started in the background has SIGINT ignored.
    program = "import signal, labctl.cli; signal.signal(2, signal.default_int_handler); labctl.cli.main()"
    command = [sys.executable, "-c", program, "serve", str(bench), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            listing = json.loads("".join(iter(lambda: server.stdout.readline() or "}\n", "}\n")) + "}")
            vna, rotator = (
                pyvisa.ResourceManager("@py").open_resource(
                    row["resource"], read_termination="\n", write_termination="\n", timeout=20_000
                )
                for row in listing["instruments"]
            )
            vna.write("SENS:FREQ:STAR 100 MHz;STOP 100 MHz;:SENS:SWE:POIN 1;:CALC:PAR:EXT 'm',S21;SEL 'm'")
            magnitudes = []
            for angle in (0, 60):
                assert rotator.query(f"P {angle} 0") == "RPRT 0"
                vna.query("SENS:SWE:MODE SING;*OPC?")
                magnitudes.append(abs(complex(*vna.query_ascii_values("CALC:DATA? SDATA"))))
            # 1.641 λ / 4πR, and cos(90° sin 60°) / cos 60° of that.
            assert magnitudes == pytest.approx([0.1305, 0.1305 * 0.4178], rel=2e-3)
            vna.close()
            rotator.close()
        finally:
            server.send_signal(signal.SIGINT)
        assert (server.wait(30), server.stderr.read().strip()) == (130, "")


def test_the_faults_of_the_bench_strike(bench):
    bench.write_text(f'{BENCH}[[simulation.faults]]\ninstrument = "vna"\nkind = "drop"\n', encoding="utf-8")

    def use(result):
        with connect("keysight-pna", result["instruments"][0]["resource"]) as vna:
            vna.configure(Sweep(1e8, 2e8, 11))
            vna.sweep()
            vna.read_traces()

    with pytest.raises(LinkError, match="connection was lost"):
        labctl.serve(bench, duration="0 s", ready=use)


def test_bad_requests_are_named(cli, bench):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "is taken": [bench, "--port", taken.getsockname()[1]],
            "--port": [bench, "--port", 70000],
            "--serial": [bench, "--port", 5025, "--serial"],
            "--duration": [bench, "--duration", "5"],
            "nothing.toml": [bench.with_name("nothing.toml")],
        }
        for message, arguments in cases.items():
            outcome = cli("serve", *arguments)
            assert (outcome.code, message in outcome.err) == (2, True), outcome.err
    assert "TCPIP::127.0.0.1::" in cli("serve", bench, "--duration", "0 s").out
