-- Drives the filter of milter-peers.test.ts. Takes -D spec=SPEC and -D version=N.
local function check(what, holds)
  if not holds then
    mt.echo("failed: " .. what)
    error(what)
  end
end

local conn = mt.connect(spec)
check("connect", conn ~= nil)

local function step(what, fault, reply)
  check(what .. ": " .. tostring(fault), fault == nil)
  check(what .. " got the reply " .. mt.getreply(conn), mt.getreply(conn) == (reply or SMFIR_CONTINUE))
end

check("negotiate", mt.negotiate(conn, tonumber(version), nil, nil) == nil)
check("a stage without a callback is left out", mt.test_option(conn, SMFIP_NOEOH))
check("a stage with a callback is not", not mt.test_option(conn, SMFIP_NOHELO))
check("a declared action is asked for", mt.test_action(conn, SMFIF_CHGBODY))
check("another is not", not mt.test_action(conn, SMFIF_CHGFROM))

mt.macro(conn, SMFIC_CONNECT, "j", "mx.example.net")
step("conninfo", mt.conninfo(conn, "out.example.org", "192.0.2.9"))
step("helo", mt.helo(conn, "helo.example.org"))

step("mailfrom", mt.mailfrom(conn, "<abandoned@example.org>"))
mt.abort(conn)

step("mailfrom", mt.mailfrom(conn, "<sender@example.org>", "SIZE=100"))
step("a refused recipient", mt.rcptto(conn, "<gone@example.net>"), SMFIR_REJECT)
step("a deferred recipient", mt.rcptto(conn, "<full@example.net>"), SMFIR_TEMPFAIL)
step("rcptto", mt.rcptto(conn, "<here@example.net>"))
step("header", mt.header(conn, "Subject", "Hello"))
step("header", mt.header(conn, "X-Old", "1"))
step("body", mt.bodystring(conn, "Text\r\n"))
step("eom", mt.eom(conn), SMFIR_ACCEPT)
check("added header", mt.eom_check(conn, MT_HDRADD, "X-Seen"))
check("its value", mt.getheader(conn, "X-Seen", 0):match("^ ?mx%.example%.net$"))
check("inserted header", mt.eom_check(conn, MT_HDRINSERT, "X-Top"))
check("changed header", mt.eom_check(conn, MT_HDRCHANGE, "Subject"))
check("deleted header", mt.eom_check(conn, MT_HDRDELETE, "X-Old"))
check("added recipient", mt.eom_check(conn, MT_RCPTADD, "<copy@example.net>"))
check("deleted recipient", mt.eom_check(conn, MT_RCPTDELETE, "<here@example.net>"))
check("new body", mt.eom_check(conn, MT_BODYCHANGE, "New text\r\n"))
check("quarantine", mt.eom_check(conn, MT_QUARANTINE, "Suspect"))

step("mailfrom", mt.mailfrom(conn, "<spammer@example.org>"))
step("rcptto", mt.rcptto(conn, "<here@example.net>"))
step("header", mt.header(conn, "Subject", "Offer"))
step("body", mt.bodystring(conn, "Text\r\n"))
step("eom", mt.eom(conn), SMFIR_REPLYCODE)
check("reply", mt.eom_check(conn, MT_SMTPREPLY, "550", "5.7.1", "Go away"))

mt.disconnect(conn)
mt.echo("all steps passed")
