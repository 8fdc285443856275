"""The chat relay as its users meet it: over sockets, and through the IRC client ii."""

import contextlib
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "bench"))
from relay_rig import PATIENCE, STAMP, Client, Pair, Process, Relay, converse


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack, program):
    return lambda *options: Relay(stack, program("iccpack-relay"), *options)


@pytest.fixture
def link(stack, program, tmp_path):
    return lambda *options: Pair(stack, program("iccpack-relay"), tmp_path, *options)


def meet(pair):
    """A user on each relay, both in #c, and each known to the other."""
    ada = pair.north.user("ada", "JOIN #c")
    bo = pair.south.user("bo", "JOIN #c")
    ada.expect(":bo!irc@south JOIN #c")
    ada.send("PRIVMSG #c :hello")
    bo.expect(":hello")
    return ada, bo


def wait_for(path, text):
    deadline = time.monotonic() + PATIENCE
    while not (path.exists() and text in path.read_text()):
        assert time.monotonic() < deadline, f"{text!r} is not in {path}"
        time.sleep(0.02)


def test_two_ii_clients_talk_across_the_link(link, stack, tmp_path):
    pair = link()
    homes = []
    for nick, relay in [("ada", pair.north), ("bo", pair.south)]:
        address = ["-s", "127.0.0.1", "-p", str(relay.port)]
        Process(stack, "ii", *address, "-n", nick, "-i", tmp_path / nick)
        home = tmp_path / nick / "127.0.0.1"
        wait_for(home / "out", "Welcome")
        (home / "in").write_text("/j #deck\n")
        wait_for(home / "#deck/out", f"{nick}(irc@")
        homes.append(home)
    ada, bo = homes
    wait_for(ada / "#deck/out", "bo(irc@south) has joined")

    (ada / "#deck/in").write_text("Grüße from the north\n")
    wait_for(bo / "#deck/out", "<ada> Grüße from the north")
    (bo / "#deck/in").write_text("/t Weather\n")
    wait_for(ada / "#deck/out", 'bo changed topic to "Weather"')
    (bo / "in").write_text("/j ada a word in private\n")
    wait_for(ada / "bo/out", "<bo> a word in private")
    (bo / "in").write_text("/HISTORY #deck\n")
    wait_for(bo / "#deck/out", "Z] Grüße from the north")


def test_names_ignore_case(start):
    relay = start()
    ada, bo = relay.user("Ada[1]", "JOIN #Deck"), relay.user("bo", "join #DECK")
    assert " 433 " in bo.ask("NICK ada{1}")
    bo.send("PRIVMSG #deck,ADA{1} :hi")
    assert ada.expect("PRIVMSG") == ":bo!irc@relay PRIVMSG #Deck :hi"
    assert ada.expect("PRIVMSG") == ":bo!irc@relay PRIVMSG Ada[1] :hi"
    assert "NICK :ADA[1]" in ada.ask("NICK ADA[1]")


def test_an_invitation_opens_a_channel_and_is_no_membership(link):
    pair = link()
    ada, bo = meet(pair)
    ada.ask("JOIN #private", "MODE #private +i", "TOPIC #private :Plans", "PRIVMSG #c :closed")
    bo.expect(":closed")
    refusals = bo.ask("JOIN #private", "TOPIC #private", "NAMES #private", "LIST")
    assert " 473 " in refusals and "Plans" not in refusals and "ada" not in refusals

    ada.ask("INVITE bo #private", "PRIVMSG #private :not yet", "PRIVMSG #c :invited")
    assert bo.until(":invited")[:-1] == [":ada!irc@north INVITE bo :#private"]
    assert " 332 bo #private :Plans" in bo.ask("JOIN #private")


def test_what_was_said_behind_an_invitation_ends_with_the_channel(start):
    relay = start()
    relay.user("ada", "JOIN #c", "MODE #c +i", "PRIVMSG #c :a secret", "PART #c")
    assert "(messages: 0)" in relay.user("bo").ask("JOIN #c", "HISTORY #c")


def test_an_invisible_user_is_seen_only_from_its_channels(link):
    pair = link()
    ada, bo = meet(pair)
    ada.ask("MODE ada +i", "PRIVMSG #c :hidden")
    bo.expect(":hidden")
    outsider = pair.south.user("cy")
    for question in ["NAMES #c", "WHO #c", "WHO *"]:
        assert "ada" in bo.ask(question)
        answer = outsider.ask(question)
        assert "bo" in answer and "ada" not in answer


def test_monitor_follows_a_nick_on_the_other_relay(link):
    pair = link()
    ada = pair.north.user("ada")
    assert " 731 ada :BO" in ada.ask("MONITOR + BO")
    bo = pair.south.user("bo")
    ada.expect(" 730 ada :bo!irc@south")
    bo.send("NICK cy")
    ada.expect(" 731 ada :bo")
    assert " 732 ada :cy" in ada.ask("MONITOR - bo", "MONITOR + cy", "MONITOR L")
    bo.send("QUIT")
    ada.expect(" 731 ada :cy")


def test_a_slow_reader_is_dropped_and_the_others_go_on(start):
    relay = start("--max-queue", "65536")
    ada, bo = relay.user("ada", "JOIN #c"), relay.user("bo", "JOIN #c")
    with socket.create_connection(("127.0.0.1", relay.port)) as stalled:
        stalled.sendall(b"NICK slow\r\nUSER u 0 * u\r\nJOIN #c\r\n")
        ada.expect(":slow!")
        texts = [f"{number} {'x' * 400}" for number in range(100)]
        # The system's own buffers take some megabytes first.
        for _ in range(2000):
            news = ada.ask(*(f"PRIVMSG #c :{text}" for text in texts))
            assert bo.texts(len(texts)) == texts
            if news:
                break
    assert news == ":slow!irc@relay QUIT :Reads too slowly"


def test_bad_lines_and_too_many_clients_are_refused(start):
    relay = start("--max-clients", "2")
    ada, stranger = relay.user("ada"), Client(relay.port)
    assert " 451 " in stranger.ask("JOIN #c")
    Client(relay.port).expect("ERROR :Too many connections")

    assert " 417 " in ada.ask("x" * 100_000)
    assert " 417 " in ada.ask(f"PRIVMSG ada :{'x' * 490}")
    ada.socket.sendall(b"PRIVMSG ada :caf\xe9\r\n")
    assert "UTF-8" in ada.ask()
    answers = ada.ask("JOIN", "JOIN c", "DANCE", "PRIVMSG nobody :hi", "PART #c", "NICK 1st")
    codes = [line.split()[1] for line in answers.splitlines()]
    assert codes == ["461", "403", "421", "401", "403", "432"]


def test_a_message_crosses_the_link_once_for_many_readers(link):
    pair = link()
    ada, _ = meet(pair)
    readers = [pair.south.user(f"reader{number}", "JOIN #c") for number in range(20)]
    ada.expect(":reader19!")
    before, text = pair.line.sent[0], "zq" * 200
    ada.send(f"PRIVMSG #c :{text}")
    assert all(reader.texts(1) == [text] for reader in readers)
    assert 250 < pair.line.sent[0] - before < 500


def test_nothing_is_lost_doubled_or_reordered_on_a_bad_line(link):
    converse(link(), [f"line {number}, à la carte!" for number in range(150)], faults=5)


def test_what_was_missed_is_replayed_with_its_time_and_the_sender_is_told(link):
    pair = link()
    ada, bo = meet(pair)
    tagged = pair.south.user("cy", "CAP REQ :server-time", "JOIN #c")
    with pair.outage():
        assert 'Waiting for the link: #c "from afar"' in ada.ask("PRIVMSG #c :from afar")
        bo.ask("PRIVMSG ada :and back")
    assert STAMP.match(bo.expect("from afar").split(" :", 1)[1])
    assert tagged.expect("from afar").endswith("Z :ada!irc@north PRIVMSG #c :from afar")
    news = "\n".join(ada.until('Delivered to south: #c "from afar"'))
    assert "Z] and back" in news or ada.expect("Z] and back")


def test_a_sender_is_told_when_the_line_swallows_a_message(link):
    pair = link()
    ada, _ = meet(pair)
    pair.line.is_swallowing = True
    ada.send("PRIVMSG #c :anyone?")
    ada.expect('Waiting for the link: #c "anyone?"')
    pair.line.restore()
    ada.expect('Delivered to south: #c "anyone?"')


def test_a_message_to_someone_who_has_left_comes_back(link):
    pair = link()
    ada, bo = meet(pair)
    with pair.outage():
        bo.send("QUIT")
        bo.expect("ERROR")
        ada.ask("PRIVMSG bo :still there?")
    ada.expect("Not delivered, as bo had left")


def test_a_user_who_returns_can_ask_for_the_history(link):
    pair = link()
    ada, bo = meet(pair)
    bo.send("QUIT :lunch")
    ada.expect("QUIT :Quit: lunch")
    ada.send("MODE ada +d", "PRIVMSG #c :one", "PRIVMSG #c :two")
    ada.expect('Delivered to south: #c "two"')
    bo = pair.south.user("bo")
    assert " 442 " in bo.ask("HISTORY #c")
    bo.send("JOIN #c", "HISTORY #C", "HISTORY #c 1")
    assert bo.texts(4) == ["hello", "one", "two", "two"]


def test_both_relays_agree_after_acting_apart(link):
    pair = link()
    ada, bo = meet(pair)
    with pair.outage():
        ada.ask("NICK cy", "TOPIC #c :north's")
        bo.ask("NICK CY", "TOPIC #c :south's", "PRIVMSG #c :who am I?")
    bo.expect("NICK :CY|1")
    assert ada.expect("who am I?").startswith(":CY|1!irc@south")
    ada.send("PRIVMSG cy|1 :found you")
    assert bo.expect("found you").startswith(":cy!irc@north")
    topics = {user.ask("TOPIC #c").rpartition(":")[2] for user in (ada, bo)}
    assert topics in ({"north's"}, {"south's"})


def test_a_channel_that_ended_on_one_side_gets_its_settings_back(link):
    pair = link()
    ada, bo = meet(pair)
    ada.ask("JOIN #d", "TOPIC #d :Plans", "MODE #d +i", "INVITE bo #d")
    bo.expect("INVITE")
    with pair.outage():
        ada.ask("PART #d", "PRIVMSG #c :gone")
        bo.ask("JOIN #d")
    bo.expect("gone")
    bo.send("PRIVMSG #c :I see")
    ada.expect("I see")
    assert " 473 " in ada.ask("JOIN #d")


def test_a_restarted_relay_learns_the_state_and_gets_what_waited(link):
    pair = link()
    ada, _ = meet(pair)
    ada.ask("TOPIC #c :Weather")
    with pair.outage():
        pair.south.stop()
        ada.ask("PRIVMSG #c :while you were out")
        pair.south, pair.line.target_port = pair.start_south()
        cy = pair.south.user("cy", "JOIN #c")
    ada.expect(":bo!irc@south QUIT")
    news = cy.until("while you were out")
    assert news[:2] == [":ada!irc@north JOIN #c", ":ada!irc@north TOPIC #c :Weather"]


def test_a_full_backlog_refuses_aloud_and_the_relays_catch_up(link):
    pair = link("--max-backlog", "2048")
    ada, bo = meet(pair)
    with pair.outage():
        notices = ada.ask(*(f"PRIVMSG #c :{number}" for number in range(50)))
        ada.ask(*(f"NICK ada{number}" for number in range(100)))
    kept = 50 - notices.count("Not sent over the link")
    assert 0 < kept < 50
    assert bo.texts(kept) == [str(number) for number in range(kept)]
    bo.expect(":ada99!irc@north JOIN #c")


def test_a_relay_with_another_secret_gets_no_link(start, tmp_path):
    right, wrong = tmp_path / "right", tmp_path / "wrong"
    right.write_text("sixteen bytes or more")
    wrong.write_text("sixteen bytes or less")
    south = start("--name", "south", "--link-listen", "127.0.0.1:0", "--secret-file", right)
    address = f"127.0.0.1:{south.logged_port('listening for the link')}"
    stranger = start("--name", "west", "--link-to", address, "--secret-file", wrong)

    # The same secret, as an editor on Windows saves it.
    right.write_text("\ufeffsixteen bytes or more\r\n")
    start("--name", "north", "--link-to", address, "--secret-file", right)
    assert south.log.expect("linked to").endswith("north")
    assert "linked to" not in "".join(stranger.log.until("cannot link"))


def test_a_short_secret_is_refused(program, tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("short\n")
    options = ["--listen", "127.0.0.1:0", "--link-listen", "127.0.0.1:0", "--secret-file", secret]
    command = [program("iccpack-relay"), "serve", *options]
    run = subprocess.run(command, capture_output=True, check=False)
    assert run.returncode == 1 and b"secret: a secret has 16 to 4096 bytes" in run.stderr


def test_the_feed_carries_open_channels_only(start, stack, program):
    loopback = ["--feed-interface", "127.0.0.1"]
    listener = Process(stack, program("iccpack-relay"), "listen", "239.255.0.1:0", *loopback)
    relay = start("--feed", f"239.255.0.1:{listener.logged_port('listening to')}", *loopback)
    ada = relay.user("ada", "JOIN #open,#closed", "MODE #closed +i")
    ada.ask("PRIVMSG #closed,ada :a secret", "PRIVMSG #open :for all \x1b[2J")
    [line] = listener.output.until("for all")
    assert line.endswith("Z #open <ada> for all \ufffd[2J")
