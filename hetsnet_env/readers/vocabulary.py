"""What the name of a column or a variable says. Every word that the readers know is in `VOCABULARY`."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple


class Role(Enum):
    """What a column is, or what a word adds to a name."""

    POWER = auto()  # received
    METRIC = auto()  # any other measure
    TRANSMIT = auto()  # a station's power
    EAST = auto()
    NORTH = auto()
    FLOOR = auto()
    TIME = auto()
    STATION = auto()  # its id
    SCOPE = auto()  # within which an id is unique
    USER = auto()
    PLACE = auto()
    LABEL = auto()
    SUMMARY = auto()  # of several readings
    GAIN = auto()
    DRAW = auto()
    NEIGHBOUR = auto()
    QUALIFIER = auto()  # says which link or technology, but names no station
    UNIT = auto()
    UNKNOWN = auto()


class Trust(Enum):
    """When a column whose name has this word, and whose values look like powers, is still a station."""

    NEVER = auto()  # "AP1 SNR"
    IF_NUMBERED = auto()  # "Floor 2", but not "Floor"
    ALWAYS = auto()  # "North gate"


class Entry(NamedTuple):
    role: Role
    kind: str
    trust: Trust
    words: str


_NEVER, _NUMBERED, _ALWAYS = Trust
COORDINATES = (Role.EAST, Role.NORTH)

# A name means the first entry that it has a word of. Words are in lower case, without accents.
# fmt: off
VOCABULARY = tuple(Entry(*row) for row in (
    (Role.METRIC, "snr", _NEVER, "snr lsnr rssnr cnr overnoise tonoise 信噪比"),
    (Role.METRIC, "quality", _NEVER, "rsrq sinr cinr snir sir cir ebno ecio ecno qual rxqual quality "
        "qualitat qualite calidad qualidade cqi lqi asu noise rauschen bruit ruido rumore шум 噪声 "
        "interference evm"),
    (Role.METRIC, "other", _NEVER, "rtt tof toa tdoa aoa aod doa doppler cfo std stdev stddev variance skew"),
    (Role.METRIC, "loss", _NEVER, "loss losses pathloss attenuation dampfung pfadverlust perdida perdidas "
        "路损"),
    (Role.TRANSMIT, "", _NEVER, "eirp erp ptx txpower txpwr transmitpower sendeleistung measuredpower "
        "发射功率"),
    (Role.EAST, "degrees", _NEVER, "lon lng longitude longitud longitudine langengrad laengengrad "
        "lengtegraad boylam bujur долгота 经度 経度 경도"),
    (Role.NORTH, "degrees", _NEVER, "lat latitude latitud latitudine breitengrad breedtegraad enlem lintang "
        "широта 纬度 緯度 위도"),
    (Role.METRIC, "other", _NUMBERED, "offset threshold delta diff error bias sensitivity margin acc accel "
        "acceleration accelerometer gyro gyroscope mag magnetic magnetometer gravity orientation rotation"),
    (Role.POWER, "rsrp", _ALWAYS, "rsrp"),
    (Role.POWER, "rscp", _ALWAYS, "rscp rxlev rxlevel"),
    (Role.POWER, "rssi", _ALWAYS, "rssi rss"),
    (Role.POWER, "esp", _ALWAYS, "esp"),
    (Role.EAST, "degrees", _NUMBERED, "long lange laenge dlugosc"),
    (Role.NORTH, "degrees", _NUMBERED, "breite szerokosc"),
    (Role.EAST, "metres", _NUMBERED, "x xs utme easting eastings rechtswert ostwert ecoord coorde"),
    (Role.NORTH, "metres", _NUMBERED, "y ys utmn northing northings hochwert nordwert ncoord coordn"),
    (Role.TIME, "clock", _NUMBERED, "time timestamp datetime utc epoch firstseen lastseen measuredat "
        "receivedat createdat zeit uhrzeit zeitstempel heure horodatage hora tiempo tempo tijd czas время "
        "时间"),
    (Role.TIME, "date", _NUMBERED, "date datum fecha дата 日期"),
    (Role.FLOOR, "", _NUMBERED, "floor z etage stockwerk piso этаж 楼层"),
    (Role.METRIC, "geometry", _NUMBERED, "alt altitude elevation height depth hohe hoehe altura altitud "
        "высота heading bearing angle angles azimuth tilt yaw pitch roll speed"),
    (Role.METRIC, "geometry", _ALWAYS, "distance distances dist range delay delays phase phases"),
    (Role.METRIC, "other", _NUMBERED, "temp temperature temperatur"),
    (Role.METRIC, "other", _ALWAYS, "accuracy hdop satellites battery channel freq frequency band bandwidth "
        "bitrate throughput latency sf ta type mode tech load var age"),
    (Role.METRIC, "axis", _ALWAYS, "antenna antennas ant subcarrier subcarriers paths taps"),
    (Role.METRIC, "count", _ALWAYS, "count"),
    (Role.POWER, "level", _ALWAYS, "level lev lvl pegel empfangspegel niveau nivel livello уровень 电平"),
    (Role.POWER, "signal", _ALWAYS, "signal sig strength signalstarke signalstaerke feldstarke senal sinal "
        "segnale signaal sinyal sygnal intensidad intensidade prx rxpower receivedpower empfangsleistung "
        "сигнал сигнала 信号 场强"),
    (Role.POWER, "power", _ALWAYS, "power pwr dbm dbw leistung puissance potencia potenza мощность 功率"),
    (Role.EAST, "metres", _ALWAYS, "east"),
    (Role.NORTH, "metres", _ALWAYS, "north"),
    (Role.SCOPE, "carrier", _ALWAYS, "arfcn earfcn uarfcn nrarfcn bcch"),
    (Role.SCOPE, "area", _ALWAYS, "lac tac"),
    (Role.SCOPE, "network", _ALWAYS, "mnc plmn"),
    (Role.SCOPE, "country", _ALWAYS, "mcc"),
    (Role.STATION, "bssid", _ALWAYS, "bssid"),
    (Role.STATION, "ssid", _ALWAYS, "ssid essid"),
    (Role.STATION, "gateway", _ALWAYS, "gateway gateways gw gws gtw anchor anchors passerelle шлюз 网关"),
    (Role.STATION, "pci", _ALWAYS, "pci pcid psc bsic physical phys scrambling"),
    (Role.STATION, "cell", _ALWAYS, "cell cells cid ci eci nci cgi ecgi lcid minor zelle zellen "
        "funkzelle cellule celda celula cella сота соты 小区"),
    (Role.STATION, "sector", _ALWAYS, "sector sektor secteur settore setor сектор 扇区"),
    (Role.STATION, "station", _ALWAYS, "ap aps wap accesspoint sbs bs bss bts basestation basestations "
        "station stations beacon beacons ibeacon router hotspot hotspots trp rru basisstation zugangspunkt "
        "sender antenne antena estacion estacao baliza balise станция 基站"),
    (Role.STATION, "site", _ALWAYS, "site sites enb enodeb gnb gnodeb nodeb tower mast major rnc"),
    (Role.USER, "", _ALWAYS, "user users ue ues device devices dev deveui phone client tag terminal imei "
        "imsi nutzer benutzer gerat utilisateur usuario dispositivo 用户"),
    (Role.STATION, "mac", _ALWAYS, "mac"),
    (Role.PLACE, "point", _ALWAYS, "point points position positions pos location locations loc place spot "
        "rp waypoint punkt messpunkt ort standort lieu punto ponto posicion ubicacion точка 位置 测点"),
    (Role.PLACE, "point", _NUMBERED, "coord coords coordinate coordinates koordinate xy xyz"),
    (Role.PLACE, "scan", _ALWAYS, "scan fingerprint"),
    (Role.PLACE, "room", _ALWAYS, "room zone raum salle sala"),
    (Role.PLACE, "building", _ALWAYS, "building gebaude"),
    (Role.TIME, "count", _ALWAYS, "t ts seconds fcnt packet frame uplink"),
    (Role.STATION, "node", _ALWAYS, "node nodes tx transmitter transmitters receiver sensor source emitter "
        "uuid network"),
    (Role.DRAW, "", _ALWAYS, "draw draws realization realizations realisation realisations real sample "
        "samples trial trials run runs drop drops snapshot snapshots setup setups mc montecarlo iter "
        "iterations sim sims episodes experiments reps repeats repetitions instances networks layouts "
        "topologies seeds scenarios slots frames batch measurement"),
    (Role.GAIN, "amplitude", _ALWAYS, "amplitude amplitudes amp magnitude abs"),
    (Role.GAIN, "loss", _ALWAYS, "pl"),
    (Role.GAIN, "gain", _ALWAYS, "gain gains pathgain pg"),
    (Role.SUMMARY, "mean", _NUMBERED, "mean avg average mittelwert moyenne promedio"),
    (Role.SUMMARY, "median", _NUMBERED, "median"),
    (Role.SUMMARY, "extreme", _NUMBERED, "min max total sum best strongest"),
    (Role.LABEL, "name", _ALWAYS, "name label nom nombre nome bezeichnung название 名称"),
    (Role.LABEL, "id", _NUMBERED, "id index"),
    (Role.LABEL, "id", _ALWAYS, "ids idx identity identifier eui address addr number num no code kennung"),
    (Role.LABEL, "note", _ALWAYS, "note notes comment comments remarks description"),
    (Role.NEIGHBOUR, "", _ALWAYS, "n nb nbr nc neigh neighbor neighbour neighbors neighbours nachbar "
        "voisine vecina 邻区"),
    (Role.QUALIFIER, "", _ALWAYS, "serving serv srv primary pcell current connected rx received raw val "
        "value measured lte nr gsm umts wcdma wifi wlan ble lora ss ssb csi dl ul up down downlink gps gnss "
        "utm wgs net of per"),
    (Role.UNIT, "", _ALWAYS, "db lin linear deg degrees m meters metres km cm mm ft feet mi miles ms ns mw "
        "watt watts kw"),
))
# fmt: on

_MEASURES = (Role.POWER, Role.METRIC, Role.TRANSMIT, Role.FLOOR, Role.TIME, Role.SUMMARY, Role.UNIT)
_ORDER = {word: at for at, entry in enumerate(VOCABULARY) for word in entry.words.split()}
_NOTHING = Entry(Role.UNKNOWN, "", _ALWAYS, "")
_SHORT_PIECES = {
    "x",
    "y",
    "z",
    "n",
    "m",
    "id",
    "ap",
    "bs",
    "ue",
    "rx",
    "tx",
    "gw",
    "nr",
    "nb",
    "ss",
    "db",
    "pl",
    "of",
}
# These stand out even inside a word that is not known.
_ANYWHERE = re.compile("(rsrp|rsrq|rssi|rscp|sinr|" + "|".join(w for w in _ORDER if w > "\u2e80") + ")")


class Meaning(NamedTuple):
    """What a name says: "AP1 RSS (dBm)" is a power of the kind "rssi", whose subject is ("ap", "1")."""

    role: Role
    kind: str
    trust: Trust
    words: tuple[str, ...]
    subject: tuple[str, ...]

    def has(self, role: Role, *kinds: str) -> bool:
        """Whether any word has this role, and one of these kinds if any are given."""
        return any(each.role is role and (not kinds or each.kind in kinds) for each in map(entry, self.words))

    def other_than(self, *roles: Role) -> tuple[str, ...]:
        """The words of the subject that have none of these roles."""
        return tuple(word for word in self.subject if entry(word).role not in roles)

    @property
    def numbers(self) -> tuple[str, ...]:
        return tuple(word for word in self.words if word.isdigit())


def entry(word: str) -> Entry:
    return VOCABULARY[_ORDER[word]] if word in _ORDER else _NOTHING


@lru_cache(maxsize=2**14)
def meaning(name: str) -> Meaning:
    said = _words(name)
    role, kind, trust, _ = entry(min(said, key=lambda word: _ORDER.get(word, len(VOCABULARY)), default=""))
    measures = (*_MEASURES, *COORDINATES) if role in COORDINATES else _MEASURES  # "RSSI east" is a station's
    return Meaning(role, kind, trust, said, tuple(word for word in said if entry(word).role not in measures))


def _words(name: str) -> tuple[str, ...]:
    """ "gpsLat (deg)" has gps, lat and deg; "NCELLID01" has n, cell, id and 1; "Tx power" has txpower."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    plain = unicodedata.normalize("NFC", plain)
    plain = re.sub(r"dB[mW]?(?![a-z])", lambda unit: f" {unit[0].lower()}", plain)
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower()
    plain = re.sub(r"(?<![^\s(])[2-6]g(?![a-z\d])|wgs\W?84", " lte ", plain)  # these numbers count nothing
    said: list[str] = []
    for run in re.findall(r"[^\W\d_]+|\d+", _ANYWHERE.sub(r" \1 ", plain)):
        for word in [run.lstrip("0") or "0"] if run.isdigit() else _pieces(run) or [run]:
            if said and len(said[-1] + word) > 3 and said[-1] + word in _ORDER:
                word = said.pop() + word
            said.append(word)
    return tuple(said)


@lru_cache(maxsize=2**14)
def _pieces(run: str) -> tuple[str, ...] | None:
    """The fewest known words that spell a run of letters, if any do."""
    if run in _ORDER:
        return (run,)
    spellings = [
        (run[:cut], *rest)
        for cut in range(1, min(len(run), 20))
        if _is_piece(run[:cut]) and (rest := _pieces(run[cut:])) and _is_piece(rest[0])
    ]
    return min(spellings, key=len, default=None)


def _is_piece(word: str) -> bool:
    return word in _SHORT_PIECES or (len(word) > 2 and word in _ORDER)
