"""An SMSC on loopback, made of the smpp.twisted library and driven by lines on standard input.

`text FROM HEX`, `data FROM HEX` and `payload FROM HEX` deliver a message, and print the status of
the response. `drop` cuts the connection. `enquiries` prints how many enquire_links have come.
"""

from typing import Any

from smpp.pdu import pdu_types as types
from smpp.pdu.operations import DeliverSM
from smpp.twisted.config import SMPPServerConfig
from smpp.twisted.protocol import SMPPServerProtocol
from smpp.twisted.server import SMPPServerFactory
from twisted.cred import error
from twisted.internet import defer, reactor, stdio
from twisted.protocols.basic import LineReceiver

loop: Any = reactor
sessions: list["Session"] = []


class Session(SMPPServerProtocol):  # type: ignore[misc]
    enquiries = 0

    def connectionMade(self) -> None:
        super().connectionMade()
        sessions.append(self)

    def onPDURequest_enquire_link(self, request: object) -> None:
        self.enquiries += 1
        super().onPDURequest_enquire_link(request)


class Smsc(SMPPServerFactory):  # type: ignore[misc]
    protocol = Session

    def login(self, system_id: str, password: str, _address: str) -> object:
        if (system_id, password) != ("gmlc", "secret"):
            return defer.fail(error.UnauthorizedLogin())
        return defer.succeed((None, None, None))


def delivery(kind: str, sender: str, user_data: bytes) -> object:
    features = [types.EsmClassGsmFeatures.UDHI_INDICATOR_SET] if kind == "data" else []
    coding = types.DataCodingDefault.SMSC_DEFAULT_ALPHABET if kind == "text" else types.DataCodingDefault.OCTET_UNSPECIFIED
    return DeliverSM(
        source_addr_ton=types.AddrTon.INTERNATIONAL,
        source_addr=sender,
        destination_addr="112",
        esm_class=types.EsmClass(types.EsmClassMode.DEFAULT, types.EsmClassType.DEFAULT, features),
        data_coding=types.DataCoding(schemeData=coding),
        **{"message_payload" if kind == "payload" else "short_message": user_data},
    )


class Console(LineReceiver):
    delimiter = b"\n"

    def say(self, what: object) -> None:
        self.sendLine(str(what).encode())  # type: ignore[no-untyped-call]

    def lineReceived(self, line: bytes) -> None:
        match line.decode().split():
            case ["drop"]:
                sessions[-1].transport.abortConnection()
                self.say("dropped")
            case ["enquiries"]:
                self.say(sessions[-1].enquiries)
            case [kind, sender, digits]:
                sent = sessions[-1].sendDataRequest(delivery(kind, sender, bytes.fromhex(digits)))
                sent.addCallbacks(lambda result: self.say(result.response.status.name), self.say)


def main() -> None:
    config = SMPPServerConfig(msgHandler=None, systems={"gmlc": {"max_bindings": 9}}, enquireLinkTimerSecs=0.5, responseTimerSecs=20)
    listener, console = loop.listenTCP(0, Smsc(config, None), interface="127.0.0.1"), Console()
    stdio.StandardIO(console)  # type: ignore[no-untyped-call]
    console.say(listener.getHost().port)
    loop.run()


if __name__ == "__main__":
    main()
