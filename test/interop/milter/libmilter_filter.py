"""A filter on the real libmilter, which reports in header fields what it was sent. Usage: libmilter_filter.py SPEC"""

import sys

import Milter


class Reporter(Milter.Base):
    def __init__(self):
        self.seen = []

    def connect(self, hostname, family, address):
        self.seen += [hostname, address[0], str(address[1]), self.getsymval("{daemon_name}")]
        return Milter.CONTINUE

    def hello(self, name):
        self.seen.append(name)
        return Milter.CONTINUE

    def envfrom(self, sender, *parameters):
        self.sender = sender
        self.size = 0
        self.seen += [sender, self.getsymval("{auth_authen}") or "anonymous"]
        return Milter.DISCARD if sender.startswith("<noise@") else Milter.CONTINUE

    def envrcpt(self, recipient, *parameters):
        if recipient.startswith("<full@"):
            self.setreply("452", "4.2.2", "Mailbox full")
            return Milter.TEMPFAIL
        self.seen.append(recipient)
        return Milter.CONTINUE

    def unknown(self, command):
        self.seen.append(command)
        return Milter.CONTINUE

    def data(self):
        self.seen.append("DATA")
        return Milter.CONTINUE

    def header(self, name, value):
        self.seen.append(f"{name}={value}")
        return Milter.CONTINUE

    def body(self, chunk):
        self.size += len(chunk)
        return Milter.CONTINUE

    def eom(self):
        if self.sender.startswith("<spammer@"):
            self.setreply("550", "5.7.1", "100%% spam", "Go away")
            return Milter.REJECT
        self.progress()
        self.addheader("X-Seen", " ".join(self.seen))
        self.addheader("X-Size", str(self.size), 0)
        self.chgheader("Subject", 1, "Changed")
        self.chgheader("X-Old", 1, "")
        self.addrcpt("<copy@example.net>", "NOTIFY=NEVER")
        self.delrcpt("<here@example.net>")
        self.chgfrom("<bounces@example.net>")
        self.replacebody(b"New text\r\n")
        self.quarantine("Suspect")
        return Milter.ACCEPT


Milter.factory = Reporter
Milter.set_flags(Milter.CURR_ACTS)
Milter.runmilter("reporter", sys.argv[1], 60)
