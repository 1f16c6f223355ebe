"""Headers in Chinese, Japanese and Korean, which run their words together."""

import re

_ENGLISH = {
    word: english
    for english, spellings in {
        "latitude": "緯度 纬度 北緯 北纬 위도",
        "longitude": "経度 经度 經度 東経 东经 東經 경도",
        "latitude south": "南緯 南纬",
        "longitude west": "西経 西经 西經",
        "station": "測站 测站 台站 臺站 站點 站点 觀測站 观测站 観測点 観測所 地点 관측소 지점 站",
        "code": "代碼 代码 代號 代号 編號 编号 編碼 编码 碼 码 號 号 コード 番号 코드 번호",
        "name": "名稱 名称 名 명칭 이름 명",
        "network": "台网 臺網 台網 觀測網 観測網 ネットワーク 관측망 네트워크",
        "channel": "通道 チャンネル 채널",
        "instrument": "儀器 仪器 機器 センサー 센서",
        "type": "類型 类型 種類 种类 種別 종류",
        "cost": "成本 費用 费用 비용",
        "epicenter": "震央 震中 震源 진앙 진원",
        "magnitude": "規模 规模 震级 震級 マグニチュード 규모",
        "depth": "深度 深さ 깊이",
        "": "中文 英文",  # the language of a name
        "deg": "度 도",
        "min": "分 분",
        "sec": "秒 초",
    }.items()
    for word in spellings.split()
}
_WORD = re.compile("|".join(sorted(_ENGLISH, key=len, reverse=True)))


def in_english(header: str) -> str:
    """Replace each known word of a header by its English equivalent, set off by spaces."""
    return _WORD.sub(lambda word: f" {_ENGLISH[word[0]]} ", header)
