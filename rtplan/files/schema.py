"""The JSON Schema with which editors complete and check scenario files.

To renew the shipped copy: python -m rtplan.files.schema
"""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from rtplan import examples
from rtplan.files.atomic import replacing
from rtplan.model.gaits import GAIT_NAMES
from rtplan.model.scenario import Scenario

SCHEMA_FILE = Path(__file__).with_name("scenario.schema.json")


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tuple_schema(self, schema: Any) -> dict[str, Any]:
        """Every tuple here holds one type, and editors know `items` better than `prefixItems`."""
        result = super().tuple_schema(schema)
        if "prefixItems" in result:
            result["items"] = result.pop("prefixItems")[0]
        return result


def scenario_schema() -> dict[str, Any]:
    """It checks keys, types and signs; only loading checks how the values fit together."""
    schema = Scenario.model_json_schema(schema_generator=_ForEditors)
    schema["properties"]["robot"] = {
        "description": "A robot, a built-in robot's name, or a path relative to this file.",
        "anyOf": [
            {"$ref": "#/$defs/Robot"},
            {"type": "string", "minLength": 1, "examples": examples.robot_names()},
        ],
    }
    regions = schema["properties"]["terrain"]
    schema["properties"]["terrain"] = {
        "description": f"{regions.pop('description')} Also a mesh, a height map or a point cloud.",
        "anyOf": [regions, {"type": "string", "minLength": 1}, {"$ref": "#/$defs/TerrainFile"}],
    }
    schema["$defs"]["TerrainFile"]["properties"]["origin"]["minItems"] = 2
    schema["properties"]["gait"]["anyOf"].insert(0, {"enum": list(GAIT_NAMES)})
    return {"$schema": _ForEditors.schema_dialect, **schema}


if __name__ == "__main__":
    with replacing(SCHEMA_FILE) as file:
        file.write(f"{json.dumps(scenario_schema(), indent=2, ensure_ascii=False)}\n".encode())
